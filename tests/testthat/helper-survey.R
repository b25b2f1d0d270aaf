# A design for one of the survey package's samples of Californian schools.
api_design <- function(name, ...) {
  testthat::skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  survey::svydesign(weights = ~pw, fpc = ~fpc, data = api[[name]], ...)
}
