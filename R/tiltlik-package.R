#' Likelihood inference without choosing a distribution
#'
#' @import stats
#' @import graphics
#' @importFrom Rcpp loadModule
#' @useDynLib tiltlik, .registration = TRUE
"_PACKAGE"

# The layout of stored fits. A change to it needs a migration from the old one.
fit_format <- 1L
