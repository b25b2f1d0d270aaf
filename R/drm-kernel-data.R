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
