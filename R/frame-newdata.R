# Rebuilds a regression's design for new data.

#' The design for new data, with the fit's knots, scales and levels.
#'
#' @param recipe List from `regression_frame()`.
#' @param newdata Data frame or list.
#' @return A list: `x`, with `NA` in incomplete rows, and the formula's
#'   `offset`.
#' @noRd
rebuild_design <- function(recipe, newdata) {
  terms <- delete.response(recipe$terms)
  frame <- raw_model_frame(terms, check_data(newdata))
  for (name in names(frame)) {
    column <- frame[[name]]
    if (name %in% names(recipe$levels)) {
      frame[[name]] <- as_known_levels(column, recipe$levels[[name]], name)
    } else if (is.character(column) || is.factor(column)) {
      as_number_column(column, name)
    }
  }
  x <- model.matrix(terms, frame, contrasts.arg = recipe$contrasts)
  list(x = x, offset = as.vector(model.offset(frame)))
}

#' @param values Atomic vector or factor of new data.
#' @param levels Character vector: the levels in the fit.
#' @param name String: the column's name.
#' @noRd
as_known_levels <- function(values, levels, name) {
  values <- as.character(values)
  present <- unique(values[!is.na(values)])
  if (length(present) > 0L) {
    match_names(present, levels, c("level of `", name, "`"))
  }
  factor(values, levels)
}

#' The design and the whole offset for new data, with the part that a fit took
#' from its `offset` argument.
#'
#' @param fit A regression, with the fields `recipe`, `model` and `call`.
#' @param newdata Data frame or list.
#' @noRd
prediction_design <- function(fit, newdata) {
  design <- rebuild_design(fit$recipe, newdata)
  if (!is.null(fit$model[["(offset)"]])) {
    given <- as_number_column(eval_column(
      fit$call$offset, check_data(newdata), environment(fit$recipe$terms)
    ), "offset")
    if (length(given) != nrow(design$x)) {
      abort(
        "data", "The `offset` cannot be found from `newdata`. Put it in the ",
        "formula, as in offset(log(time))."
      )
    }
    design$offset <- (design$offset %||% 0) + given
  }
  design
}
