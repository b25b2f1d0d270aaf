#' Age, height and weight of men with and without diabetes
#'
#' A case-control sample from the US National Health and Nutrition Examination
#' Survey of 2009 to 2012. The cases are all 401 measured men aged 40 to 64 who
#' had been told by a health professional that they had diabetes. The controls
#' are 401 men drawn at random from the 1,918 of those ages who had not.
#'
#' The survey oversamples some groups, and its weights are left out. So these
#' data illustrate methods, and do not describe the US population.
#'
#' @format A data frame with 802 rows and 4 columns.
#' \describe{
#'   \item{status}{A factor: `"control"` or `"case"`.}
#'   \item{age}{In whole years.}
#'   \item{height}{In centimetres.}
#'   \item{weight}{In kilograms.}
#' }
#' @source Collected by the US National Center for Health Statistics. Taken from
#'   `NHANESraw` in Randall Pruim's R package NHANES, version 2.1.4 (GPL 2 or
#'   later).
#' @examples
#' drm_fit(. ~ status, nhanes_men)
#' @name nhanes_men
#' @docType data
#' @usage nhanes_men
#' @keywords datasets
NULL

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
