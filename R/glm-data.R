#' Cycles to failure of worsted yarn
#'
#' A 3 by 3 by 3 factorial experiment on worsted yarn under repeated loading,
#' with one specimen in each cell.
#'
#' @format A data frame with 27 rows and 4 columns. The three factors are coded
#'   -1, 0 and 1.
#' \describe{
#'   \item{x1}{The specimen's length: 250, 300 or 350 mm.}
#'   \item{x2}{The amplitude of the loading cycle: 8, 9 or 10 mm.}
#'   \item{x3}{The load: 40, 45 or 50 g.}
#'   \item{cycles}{The number of cycles to failure.}
#' }
#' @source Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations
#'   (with discussion). *Journal of the Royal Statistical Society B* 26,
#'   211-252.
#' @examples
#' tilt_glm(cycles ~ x1 + x2 + x3, yarn, link = "log", barrier = 1)
#' @name yarn
#' @docType data
#' @usage yarn
#' @keywords datasets
NULL
