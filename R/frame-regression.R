# Reads formulas as glm() does, and rebuilds the design for new data.

#' @param formula Formula, with or without a response.
#' @param data List or `NULL`, from `check_data()`.
#' @param extras Named list from `eval_extras()`: any of `weights`, `offset`
#'   and `subset`.
#' @param na.action Function, its name, or `NULL`.
#' @return A list: `y`, the response as it came; `x`, the design matrix, with no
#'   row names; `weights` and `offset`, or `NULL`; `model`, the model frame;
#'   `rows`; `na.action`; `term_labels`, the term of each column; and `recipe`,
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
  columns[["(weights)"]] <- extras$weights
  if (!is.null(extras$offset)) {
    columns[["(offset)"]] <- as_number_column(extras$offset, "offset")
  }
  kept <- select_rows(columns, extras$subset, na.action)
  weights <- kept$columns[["(weights)"]]
  model <- as_frame(Map(checked_covariate, kept$columns, names(kept$columns),
    seq_along(columns) == attr(terms, "response")
  ))
  attr(model, "terms") <- terms
  check_coefficient_limit(design_width(terms, model))
  x <- with_variables(model.matrix(terms, model), formula, data, emptyenv())
  dimnames(x) <- list(NULL, verbatim(colnames(x)))
  list(
    y = if (attr(terms, "response") == 1L) model[[1L]], x = x,
    weights = weights, offset = as.vector(model.offset(model)), model = model,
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

#' Columns that span a design and are orthonormal in the weighted mean. Where
#' the first column is the intercept, the others are centred first, so that a
#' far origin costs no digits and aliases nothing.
#'
#' @param x Design matrix.
#' @param weights Double vector of positive counts.
#' @return A list: `transform`, which takes the new columns' coefficients to the
#'   design's, and the flags `aliased`. `basis_rows()` applies it.
#' @noRd
regression_basis <- function(x, weights = rep(1, nrow(x))) {
  share <- weights / sum(weights)
  centre <- numeric(ncol(x))
  if (ncol(x) > 1L && all(cpp_range(x[, 1L]) == 1)) {
    centre[-1L] <- (share %*% x)[-1L]
  }
  even <- diff(cpp_range(weights)) == 0
  upper <- sound_cholesky(
    if (even) crossprod(x) / nrow(x) else crossprod(x * sqrt(share))
  )
  # A well-conditioned design needs no copy of itself.
  if (!is.null(upper)) {
    rotation <- transform <- backsolve(upper, diag(ncol(x)))
    if (any(centre != 0)) rotation[1L, -1L] <- 0
    return(structure(
      list(
        centre = centre, rotation = rotation, transform = transform,
        aliased = logical(ncol(x))
      ),
      direct = TRUE
    ))
  }
  root <- sqrt(share)
  for (j in seq_len(ncol(x))) {
    column <- x[, j]
    # A column that is constant but for rounding is aliased with the intercept.
    flat <- j > 1L && diff(cpp_range(column)) < 1e-14 * abs(centre[j])
    x[, j] <- if (flat) 0 else (column - centre[j]) * root
  }
  decomposition <- qr(x, tol = 1e-8)
  rank <- decomposition$rank
  kept <- decomposition$pivot[seq_len(rank)]
  rotation <- matrix(0, ncol(x), rank)
  if (rank > 0L) {
    # Positive pivots make the result the same for rows in any order.
    signs <- sign(decomposition$qr[cbind(seq_len(rank), seq_len(rank))])
    rotation[kept, ] <- backsolve(decomposition$qr, diag(signs, rank), rank)
  }
  transform <- rotation
  if (any(centre != 0)) transform[1L, ] <- rotation[1L, ] - centre %*% rotation
  list(
    centre = centre, rotation = rotation, transform = transform,
    aliased = !seq_len(ncol(x)) %in% kept
  )
}

#' The Cholesky factor of a matrix of cross products, or `NULL` if they are so
#' ill conditioned that it would lose more than four digits.
#'
#' @param square Symmetric matrix.
#' @noRd
sound_cholesky <- function(square) {
  upper <- tryCatch(chol(square), error = function(e) NULL)
  if (is.null(upper) || !all(is.finite(upper))) {
    return(NULL)
  }
  scaled <- upper / rep(sqrt(diag(square)), each = nrow(upper))
  if (rcond(scaled, triangular = TRUE) > 0.01) upper
}

#' Rows of a design in the new columns.
#'
#' @param basis List from `regression_basis()`.
#' @param x Design matrix.
#' @noRd
basis_rows <- function(basis, x) {
  if (isTRUE(attr(basis, "direct"))) {
    return(x %*% basis$transform)
  }
  for (j in which(basis$centre != 0)) x[, j] <- x[, j] - basis$centre[j]
  x %*% basis$rotation
}
