#' Empirical likelihood for linear and generalized linear models
#'
#' The estimates are those of [glm()], but tests and intervals come from the
#' empirical likelihood of its score equations. They need only the model for the
#' mean to be right. The family's variance function affects their precision, not
#' their validity, so they allow for unequal variances and overdispersion, and a
#' quasi family gives the same answers as its namesake.
#'
#' Rows are the independent units. A binomial row of several trials, given as
#' `cbind(successes, failures)` or as a proportion with the trials in `weights`,
#' is one unit. If the trials are independent and the rows few, give a 0/1
#' response with counts in `weights` instead.
#'
#' @inheritParams elr_mean
#' @inheritSection elr The search
#' @inheritSection elr Small samples
#' @inheritSection elr Time series
#' @param formula Formula, as for [glm()].
#' @param family A family, its function or its name: gaussian, binomial,
#'   poisson, Gamma, inverse.gaussian or a quasi family, with any of
#'   [make.link()]'s links or a [power()] link.
#' @param offset Numeric vector: a known term of the linear predictor.
#' @param start Numeric vector or `NULL`: coefficients to start from.
#' @return A fit of class `elr_glm`; see [elr()] and [predict.elr_glm()]. The
#'   fields that it shares with [glm()]'s mean the same. If the responses are
#'   separated, so that no finite estimate exists, its status says so and it has
#'   no tests or intervals.
#' @inherit elr references
#' @examples
#' fit <- elr_glm(mpg ~ wt + hp, data = mtcars)
#' summary(fit)
#' confint(fit, "wt")
#'
#' counts <- elr_glm(breaks ~ wool + tension, poisson, warpbreaks)
#' lr_test(counts, "tension")
#' @export
elr_glm <- function(formula, family = gaussian(), data = NULL, adjust = "none",
                    adjust_value = NULL, weights, offset, block = NULL, subset,
                    na.action = NULL, start = NULL, control = tilt_control(),
                    ...) {
  check_dots(...)
  formula <- check_formula(formula, "mpg ~ wt", parent.frame())
  family <- check_family(family, parent.frame())
  settings <- elr_settings(adjust, adjust_value, block, control)
  data <- check_data(data)
  extras <- eval_extras(
    c("weights", "offset", "subset"), data, environment(), parent.frame()
  )
  frame <- regression_frame(formula, data, extras, na.action)
  outcome <- glm_outcome(frame, family, label_of(formula[[2L]]))
  fit_elr_glm(
    c(outcome, list(
      x = frame$x, offset = frame$offset, family = family,
      term_labels = frame$term_labels, terms = frame$recipe$terms,
      recipe = frame$recipe, model = frame$model, na.action = frame$na.action,
      formula = formula, call = match.call(), data_name = deparse1(formula),
      title = paste0(
        "a regression (", family$family, " family, ", family$link, " link)"
      )
    )),
    settings, start
  )
}

#' @param fields Named list: the data, and whatever else the fit keeps.
#' @param settings List from `elr_settings()`.
#' @param start Numeric vector or `NULL`.
#' @noRd
fit_elr_glm <- function(fields, settings, start = NULL) {
  used <- fields$counts > 0
  offset <- fields$offset %||% numeric(length(used))
  rows <- c(fields[c("x", "y", "trials", "counts")], list(offset = offset))
  if (!all(used)) rows <- take_rows(rows, used)
  basis <- regression_basis(rows$x, rows$counts)
  rank <- ncol(basis$transform)
  if (rank == 0L) {
    abort("formula", "The formula leaves no coefficient to estimate.")
  }
  if (!is.null(start)) start <- drop(rows$x %*% check_start(start, rows$x))
  rows$x <- basis_rows(basis, rows$x)
  if (!is.null(settings$block)) refuse_block_weights(fields$counts)
  model <- c(
    elr_model(
      "regression", length(rows$y), rank, numeric(rank),
      if (is.null(settings$block)) rows$counts, settings,
      x = rows$x
    ),
    family_codes(fields$family)
  )
  first <- quasi_estimate(rows, fields$family, start)
  # The core sees the distance from that estimate, which keeps its digits.
  eta <- rows$offset + drop(rows$x %*% first)
  model$outcome <- if (is_linear(model)) {
    cbind(rows$y - eta, 0, rows$trials)
  } else {
    cbind(rows$y, eta, rows$trials, deparse.level = 0L)
  }
  separated <- is_separated(model, settings$control)
  solved <- if (separated) {
    list(
      model = model, status = "separated", singular = FALSE,
      factor = matrix(NA_real_, rank, rank)
    )
  } else {
    check_exact_rows(rows, fields$family$linkinv(eta), used)
    solve_model(model, settings$control)
  }
  if (!all(used) || any(solved$model$centre != 0)) {
    coefficients <- first + solved$model$centre
    eta <- drop(basis_rows(basis, fields$x) %*% coefficients) + offset
  }
  do.call(new_elr, quote = TRUE, c(
    list(
      solved, colnames(fields$x), settings, "elr_glm",
      transform = basis$transform,
      base = replace(drop(basis$transform %*% first), basis$aliased, NA),
      note = if (separated) separated_advice,
      linear.predictors = eta, fitted.values = fields$family$linkinv(eta),
      prior.weights = fields$counts * fields$trials, rank = rank,
      df.residual = sum(fields$counts) - rank
    ),
    fields
  ))
}

#' @param codes List with the fields of `family_codes()`.
#' @noRd
is_linear <- function(codes) codes$link_power == 1 && codes$variance_power == 0

separated_advice <- paste(
  "The terms predict some responses perfectly, so no finite estimate exists",
  "under any weights, and there are no tests or intervals. Drop or merge the",
  "terms with huge coefficients."
)

#' @param start Any object: should hold a number for each column of `x`.
#' @param x Design matrix.
#' @noRd
check_start <- function(start, x) {
  if (length(check_number(start, "start", several = TRUE)) != ncol(x)) {
    abort(
      "argument", "`start` must have a value for each of ",
      listed(colnames(x)), "."
    )
  }
  start
}

#' The root of the score equations, or a point near it.
#'
#' @param rows List of `x`, from `basis_rows()`, and the double vectors `y`,
#'   `trials`, `counts` and `offset`.
#' @param family A family.
#' @param start Numeric vector or `NULL`: the user's start, times the design.
#' @noRd
quasi_estimate <- function(rows, family, start) {
  x <- rows$x
  y <- rows$y
  shares <- rows$counts / sum(rows$counts)
  project <- function(values) drop((shares * values) %*% x)
  if (is_linear(family_codes(family))) {
    # A second pass removes the rounding that a large mean leaves in the first.
    first <- project(y - rows$offset)
    return(first + project(y - rows$offset - drop(x %*% first)))
  }
  weights <- rows$counts * rows$trials
  level <- rep(weighted.mean(y, weights), length(y))
  # The deviance is scaled so that glm.fit() stops alike in any units.
  deviances <- family$dev.resids
  unit <- sum(weights * (y - level)^2 / family$variance(level))
  family$dev.resids <- function(...) deviances(...) / unit
  family$aic <- function(...) 0
  family$initialize <- expression(n <- rep(1, nobs))
  attempt <- function(...) {
    tryCatch(
      suppressWarnings(glm.fit(
        x, y, weights,
        offset = rows$offset, family = family, mustart = (y + level) / 2,
        control = list(epsilon = 1e-12, maxit = 100L), ...
      ))$coefficients,
      error = function(e) NULL
    )
  }
  found <- attempt(start = if (!is.null(start)) project(start)) %||%
    attempt(start = project(family$linkfun(level) - rows$offset))
  if (is.null(found) || anyNA(found)) {
    abort(
      "data", "No coefficients were found that keep every mean in the range ",
      "of the ", family$family, " family under the ", family$link, " link. ",
      "Give `start`, or use another link."
    )
  }
  unname(found)
}

#' Can the coefficients run off to infinity and fit no row worse? They can just
#' when zero is not inside the hull of the design's rows, each signed by the
#' ways in which its response pulls.
#'
#' @param model A regression's model.
#' @param control A `tilt_control`.
#' @noRd
is_separated <- function(model, control) {
  if (model$variance_power == 0 || model$link_power > 0) {
    return(FALSE)
  }
  y <- model$outcome[, 1L]
  up <- y > 0
  down <- !model$binomial | y < 1 | elr_links[model$link + 1L] == "log"
  if (all(up & down)) {
    return(FALSE)
  }
  signed <- rbind(model$x[up, , drop = FALSE], -model$x[down, , drop = FALSE])
  hull <- elr_model(
    "mean", nrow(signed), ncol(signed), model$centre, NULL,
    list(adjust = "none"),
    x = signed, unknown = ncol(signed), groups = 1L
  )
  control$maxit <- 500L
  found <- least_statistic(hull, point_space(ncol(signed)), control)
  found$status != "converged"
}

#' Stop at a perfect fit, and warn of rows that are fitted exactly whatever
#' their response is.
#'
#' @param rows List as for `quasi_estimate()`.
#' @param means Double vector: their fitted means.
#' @param used Logical vector: which of the fit's rows they are.
#' @noRd
check_exact_rows <- function(rows, means, used) {
  size <- function(values) max(abs(cpp_range(values)))
  if (size(rows$y - means) <= 1e-14 * size(rows$y)) {
    abort(
      "data", "The model fits every response exactly, so the data show no ",
      "error from which to judge its precision."
    )
  }
  bound <- ncol(rows$x) * size(rows$x)^2 * size(rows$counts)
  if (bound < sum(rows$counts) / 2) {
    return()
  }
  leverage <- drop(rows$x^2 %*% rep(1, ncol(rows$x))) * rows$counts
  exact <- leverage > (1 - 1e-9) * sum(rows$counts)
  if (any(exact)) {
    warn(
      "data", "Fitted exactly, whatever the response: row ",
      listed(which(used)[exact], ""), ". That happens when a factor's level ",
      "has one row. Its error is taken to be zero, so do not rely on tests or ",
      "intervals for the coefficients that it determines; merge rare levels."
    )
  }
}
