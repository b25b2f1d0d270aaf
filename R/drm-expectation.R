#' Each group's fitted distribution
#'
#' The model puts a probability, or *mass*, on every row of the pooled data for
#' every group. `drm_masses()` returns them. `drm_cdf()` sums them below given
#' points, and `drm_mean()` averages any expression under them.
#'
#' Standard errors allow for the estimated tilt, and for a penalty or clusters.
#' An interval for a probability is Wilson's, at the sample size that gives its
#' standard error, so it stays within 0 and 1. Other intervals are the estimate
#' plus or minus a normal quantile times the standard error. A separated fit has
#' neither.
#'
#' A mean's 95% interval is too narrow for a long tail in a small sample. For
#' lognormal data it covered 86%, 90% and 94% with 20, 50 and 200 rows a group;
#' see `vignette("validation")`. Prefer a quantile there, or the log's mean.
#'
#' @param fit A fit from [drm_fit()].
#' @param at Numeric vector of values, where there is one measured variable.
#'   Otherwise a data frame with a row for each point; variables that it leaves
#'   out may take any value.
#' @param group Character vector: the groups wanted. All by default.
#' @param level Number between 0 and 1: the confidence level.
#' @param simultaneous `TRUE` or `FALSE`: should each group's intervals hold at
#'   all the points together, as a confidence band?
#' @param ... Must be empty; a misspelt name is an error.
#' @return `drm_masses()` returns a matrix with a row for each row used and a
#'   column for each group; each column sums to 1. The others return an
#'   *estimates table*: a data frame with `group`, the point or `term`,
#'   `estimate`, `std.error`, `conf.low` and `conf.high`, ordered by group and
#'   then by point. Pass it, or some of its rows, to [drm_compare()].
#' @references Voulgaraki, A., Kedem, B. and Graubard, B. I. (2012).
#'   Semiparametric regression in testicular germ cell data.
#' @examples
#' fit <- drm_fit(cbind(glu, bmi, age) ~ type, MASS::Pima.te)
#' drm_cdf(fit, data.frame(glu = 120, bmi = 32, age = 35))
#' drm_mean(fit, ~ glu > 140 & bmi > 30)
#' drm_compare(drm_mean(fit, ~ cbind(glu, bmi)))
#' colSums(drm_masses(fit))
#' @export
drm_cdf <- function(fit, at, group = NULL, level = 0.95, simultaneous = FALSE,
                    ...) {
  UseMethod("drm_cdf")
}

#' @export
drm_cdf.default <- function(fit, at, group = NULL, level = 0.95,
                            simultaneous = FALSE, ...) {
  check_dots(...)
  groups <- group_index(check_drm_fit(fit), group)
  check_level(level)
  points <- cdf_points(fit, if (!missing(at)) at)
  x <- lapply(fit$x[names(points)], as.double)
  if (length(points) == 1L) {
    order <- order(x[[1L]])
    counts <- findInterval(as.double(points[[1L]]), x[[1L]][order])
    result <- running_probabilities(fit, order, counts, groups)
  } else {
    result <- chunked_expectations(fit, nrow(points), groups, function(rows) {
      below <- Map(function(values, cut) {
        outer(values, as.double(cut[rows]), `<=`)
      }, x, points)
      Reduce(`&`, below)
    })
  }
  with_band(probability_table(fit, points, groups, result, level), simultaneous)
}

#' @param fit A `drm_fit`.
#' @param at The user's points, or `NULL`.
#' @noRd
cdf_points <- function(fit, at) {
  if (is.null(at)) {
    abort("argument", "Give `at`, the points at which to evaluate the CDF.")
  }
  given <- if (is.matrix(at)) colnames(at) else names(at)
  variables <- names(fit$x)
  if (length(variables) > 1L && !is.null(given)) {
    derived <- Filter(function(expr) {
      is.call(expr) && all(all.vars(expr) %in% given)
    }, fit$expressions)
    # A misspelt column would silently turn a joint CDF into a marginal one.
    if (!all(variables %in% c(given, names(derived)))) {
      known <- union(variables, unlist(lapply(derived, all.vars)))
      match_names(given, known, "variable")
    }
    variables <- intersect(variables, c(given, names(derived)))
  }
  points <- measured_newdata(fit, at, variables)
  if (anyNA(points)) abort("argument", "`at` has missing values. Remove them.")
  points
}

#' @rdname drm_cdf
#' @param expression One-sided formula in the measured variables, such as
#'   `~ log(x)` or `~ x > 3`. A logical value gives a probability, and a matrix
#'   gives a row for each column. By default, the mean of each numeric variable.
#' @export
drm_mean <- function(fit, expression = NULL, group = NULL, level = 0.95, ...) {
  UseMethod("drm_mean")
}

#' @export
drm_mean.default <- function(fit, expression = NULL, group = NULL, level = 0.95,
                             ...) {
  check_dots(...)
  groups <- group_index(check_drm_fit(fit), group)
  check_level(level)
  values <- if (is.null(expression)) {
    do.call(cbind, numeric_variables(fit, NULL))
  } else {
    expression_values(fit, expression)
  }
  points <- data.frame(term = colnames(values))
  if (is.logical(values)) {
    return(probability_table(
      fit, points, groups, event_probabilities(fit, values, groups), level
    ))
  }
  # A constant has no variance, so centring changes none and saves digits.
  centres <- apply(values, 2L, median)
  result <- expectations(fit, sweep(values, 2L, centres), groups)
  estimates_table(
    fit, points, groups, result$estimate + centres, result$covariance, level
  )
}

#' The chosen measured variables, or all the numeric ones.
#'
#' @param fit A `drm_fit`.
#' @param variables Character vector or `NULL`.
#' @noRd
numeric_variables <- function(fit, variables) {
  x <- as.list(fit$x)[variable_index(fit, variables)]
  numeric <- vapply(x, is.double, NA)
  if (is.null(variables) && any(numeric)) x <- x[numeric]
  Map(as_number_column, x, names(x))
}

#' @param fit A `drm_fit`.
#' @param expression Any object: should be a one-sided formula.
#' @return A numeric or logical matrix with named columns.
#' @noRd
expression_values <- function(fit, expression) {
  if (!inherits(expression, "formula") || length(expression) != 2L) {
    abort(
      "formula", "`expression` must be a one-sided formula, such as ~ ",
      names(fit$x)[1L], " > 0; it is ", described(expression), "."
    )
  }
  label <- label_of(expression[[2L]])
  values <- fit$x[[label]] %||%
    measured_expression(fit, expression)
  # A vector from the workspace need not line up with the fit's rows.
  if (!any(c(label, all.vars(expression)) %in% names(fit$x))) {
    match_names(all.vars(expression), names(fit$x), "measured variable")
  }
  if (is.factor(values) || is.character(values)) as_number_column(values, label)
  if (!(is.numeric(values) || is.logical(values)) ||
    NROW(values) != nrow(fit$x)) {
    abort(
      "formula", label, " must give a number or a logical value for each of ",
      "the ", counted(nrow(fit$x), "row"), "; it gives ", described(values), "."
    )
  }
  if (!all(is.finite(values))) {
    abort(
      "data", label, " is missing or infinite in ",
      counted(sum(!is.finite(values)), "row"), ", so it has no mean."
    )
  }
  names <- paste0(label, if (NCOL(values) > 1L) seq_len(NCOL(values)))
  names <- filled_names(colnames(values), names)
  matrix(values, nrow(fit$x), dimnames = list(NULL, names))
}

#' @rdname drm_cdf
#' @export
drm_masses <- function(fit, ...) {
  check_dots(...)
  masses <- fitted_masses(check_drm_fit(fit))
  naresid(fit$na.action, masses)
}

#' The masses of the rows used. A row holds the mass of all its copies.
#'
#' @param fit A `drm_fit`.
#' @noRd
fitted_masses <- function(fit) {
  masses <- fit$core$masses %||% cpp_drm_masses(fit$core)
  # colnames<-() would copy them.
  dimnames(masses) <- list(NULL, names(fit$sizes))
  masses
}

#' Expectations in each group, with their covariances across groups.
#'
#' @param fit A `drm_fit`.
#' @param values Matrix with a row for each row used and a column for each
#'   function; or an array with such a slice for each of `groups`.
#' @param groups Integer vector of positions.
#' @return A list: `estimate`, a matrix with a row for each function and a
#'   column for each group, and `covariance`, an array with a slice for each
#'   function.
#' @noRd
expectations <- function(fit, values, groups) {
  check_covariance_size(ncol(values), groups)
  shaped_expectations(cpp_drm_expect(
    influence_inputs(fit), values, ncol(values), length(dim(values)) == 3L,
    groups
  ))
}

#' @param points Integer: how many there are.
#' @param groups Integer vector of positions.
#' @noRd
check_covariance_size <- function(points, groups) {
  check_limit(
    points * length(groups)^2, 1e8, "covariance",
    "Ask for fewer points, or choose fewer groups with `group`."
  )
}

#' @param result List from C++, whose covariances are columns of a matrix.
#' @noRd
shaped_expectations <- function(result) {
  dim(result$covariance) <- dim(result$estimate)[c(2L, 2L, 1L)]
  result
}

#' Probabilities of events. One that always holds is exactly 1.
#'
#' @param fit A `drm_fit`.
#' @param events Logical matrix with a column for each event.
#' @param groups Integer vector of positions.
#' @noRd
event_probabilities <- function(fit, events, groups) {
  with_certain(expectations(fit, events + 0, groups), colSums(!events) == 0)
}

#' @param result List as from `expectations()`.
#' @param certain Logical vector: which events always hold.
#' @noRd
with_certain <- function(result, certain) {
  result$estimate <- pmin(result$estimate, 1)
  result$estimate[certain, ] <- 1
  result$covariance[, , certain] <- 0 * result$covariance[, , certain]
  result
}

#' `event_probabilities()` for more events than fit in memory at once.
#'
#' @param fit A `drm_fit`.
#' @param count Integer: how many events.
#' @param groups Integer vector of positions.
#' @param events Function of some events' numbers that returns their matrix.
#' @noRd
chunked_expectations <- function(fit, count, groups, events) {
  check_covariance_size(count, groups)
  width <- max(8, 4e6 %/% nrow(fit$x))
  chunks <- split(seq_len(count), (seq_len(count) - 1L) %/% width)
  parts <- lapply(chunks, function(rows) {
    event_probabilities(fit, events(rows), groups)
  })
  shaped_expectations(list(
    estimate = do.call(rbind, lapply(parts, `[[`, "estimate")),
    covariance = unlist(lapply(parts, `[[`, "covariance"), use.names = FALSE)
  ))
}

#' Probabilities of the first rows in an order, all in one pass.
#'
#' @param fit A `drm_fit`.
#' @param order Integer vector: a permutation of the rows.
#' @param counts Integer vector: how many rows each event holds.
#' @param groups Integer vector of positions.
#' @noRd
running_probabilities <- function(fit, order, counts, groups) {
  check_covariance_size(length(counts), groups)
  rising <- order(counts)
  result <- shaped_expectations(
    cpp_drm_curve(influence_inputs(fit), order, counts[rising], groups)
  )
  result$estimate[rising, ] <- result$estimate
  result$covariance[, , rising] <- result$covariance
  with_certain(result, counts == length(order))
}
