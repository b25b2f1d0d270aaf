# A fit is plain data, so it cannot keep what several of its methods ask for,
# such as its robust variance or its lack-of-fit test. The last of each is kept
# here.

last_values <- new.env(parent = emptyenv())

#' The last value computed under a name, if it was for the same fit.
#'
#' @param name String.
#' @param fit A fit.
#' @param value Promise: the value, forced only if it is not known.
#' @param ... Anything else on which it depends.
#' @noRd
remembered <- function(name, fit, value, ...) {
  key <- list(fit, if (has_design(fit)) survey_options(), ...)
  last <- last_values[[name]]
  if (identical(last$key, key)) {
    value <- last$value
  } else {
    # The old value may be large, and is freed before the new one is made.
    last <- last_values[[name]] <- NULL
  }
  # An equal fit becomes the key, since an object matches itself at once.
  last_values[[name]] <- list(key = key, value = value)
  value
}
