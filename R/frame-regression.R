# Reads formulas as glm() does.

#' @param formula Formula, with or without a response.
#' @param data List or `NULL`, from `check_data()`.
#' @param extras Named list from `eval_extras()`: any of `weights`, `cluster`,
#'   `offset` and `subset`.
#' @param na.action Function, its name, or `NULL`.
#' @return A list: `y`, the response as it came; `x`, the design matrix, with no
#'   row names; `weights`, `cluster` and `offset`, or `NULL`; `model`, the
#'   model frame; `rows`; `na.action`; `term_labels`, the term of each column; and `recipe`,
#'   for `rebuild_design()`. Rows of weight 0 are kept, as `glm()` keeps them.
#' @noRd
regression_frame <- function(formula, data, extras = list(),
                             na.action = NULL) {
  frame <- raw_model_frame(formula, data)
  terms <- attr(frame, "terms")
  columns <- as.list(frame)
  if (length(columns) == 0L) {
    abort("formula", "The formula names no variable.")
  }
  variables <- length(columns)
  if (!is.null(extras$offset)) {
    columns[["(offset)"]] <- as_number_column(extras$offset, "offset")
  }
  kept <- keep_rows(columns, extras, na.action, weightless = TRUE)
  columns <- Map(
    checked_covariate, kept$columns, names(columns),
    seq_along(columns) == attr(terms, "response")
  )
  model <- as_frame(append(
    columns, if (!is.null(kept$weights)) list("(weights)" = kept$weights),
    variables
  ))
  attr(model, "terms") <- terms
  check_coefficient_limit(design_width(terms, model))
  x <- with_variables(model.matrix(terms, model), formula, data, emptyenv())
  dimnames(x) <- list(NULL, verbatim(colnames(x)))
  list(
    y = if (attr(terms, "response") == 1L) model[[1L]], x = x,
    weights = kept$weights, cluster = kept$cluster,
    offset = as.vector(model.offset(model)), model = model,
    rows = kept$rows, na.action = kept$na.action,
    term_labels = c("(Intercept)", labels(terms))[attr(x, "assign") + 1L],
    recipe = list(
      terms = terms, contrasts = attr(x, "contrasts"),
      levels = lapply(Filter(is.factor, as.list(model)), levels)
    )
  )
}

#' A model frame of every row, its labelled and time-series columns made plain.
#'
#' @param formula Formula or terms object.
#' @param data List or `NULL`.
#' @noRd
raw_model_frame <- function(formula, data) {
  env <- environment(formula) %||% globalenv()
  frame <- with_variables(
    model.frame(formula, data, na.action = na.pass), formula, data, env
  )
  for (j in seq_along(frame)) {
    column <- frame[[j]]
    if (inherits(column, c("haven_labelled", "ts", "integer64")) &&
      is.numeric(column) && NCOL(column) == 1L) {
      frame[[j]] <- as_number_column(column, names(frame)[j])
    }
  }
  frame
}

#' @param values A model frame's column, with no `NA`.
#' @param name String: its name.
#' @param response Flag: is it the response? The family checks that one's type.
#' @noRd
checked_covariate <- function(values, name, response) {
  if (is.double(values)) check_finite(values, name)
  if (response || !(is.character(values) || is.factor(values))) {
    return(values)
  }
  if (is.character(values)) {
    if (looks_numeric(values)) as_number_column(values, name)
    values <- factor(values)
  } else if (any(tabulate(values, nlevels(values)) == 0L)) {
    values <- droplevels(values)
  }
  if (nlevels(values) < 2L) {
    abort(
      "data", "`", name, "` is constant: every value is ",
      listed(levels(values)), ". Leave it out."
    )
  }
  warn_of_lookalikes(levels(values), name)
  values
}

#' A lower bound on the design's columns, found without building it.
#'
#' @param terms Terms object.
#' @param model Model frame.
#' @noRd
design_width <- function(terms, model) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0L) {
    return(0)
  }
  widths <- vapply(model[seq_len(nrow(factors))], function(x) {
    if (is.factor(x)) nlevels(x) - 1 else NCOL(x)
  }, 1)
  sum(apply(factors > 0L, 2L, function(used) prod(widths[used])))
}
