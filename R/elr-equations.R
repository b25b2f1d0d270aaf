#' Empirical likelihood for your own estimating equations
#'
#' A parameter is defined by equations that have mean zero at its true value.
#' Empirical likelihood (Owen 2001) asks how far the weights on the rows must
#' move from 1/n for their weighted mean to be zero at some other value. The
#' statistic -2 log R = -2 sum(log(n w)) is then used as a likelihood ratio is,
#' with no model for the data's distribution.
#'
#' Ask questions of the fit with [lr_test()], [confint()][confint.tiltlik_fit]
#' and [conf_region()]. Parameters that a question does not name are profiled
#' out. [weights()][weights.elr] returns the weights behind a fit or a test. If
#' no weights satisfy a hypothesis, its statistic is `Inf`.
#'
#' With more equations than parameters (Qin and Lawless 1994), the estimate
#' minimises the statistic. That minimum tests the extra equations: it is
#' printed, and `lr_test(fit)` gives it with any calibration. Other statistics
#' are differences from it. Equations that are combinations of the others are
#' dropped, and do not count in the degrees of freedom.
#'
#' @section The search:
#' A profile can have several local minima, above all in small samples and far
#' from the estimate. The search follows the solution from the estimate to the
#' hypothesis, and then tries other starts, more of them the more minima it
#' meets. It uses none of R's random numbers. Weights back every statistic, so
#' none is too small; no search can prove that none is too large. Equations with
#' jumps are searched on grids, which is slow and less sure if more than two
#' parameters are profiled out.
#'
#' @section Small samples:
#' Intervals from the chi-squared limit are too short in small samples. One
#' remedy is another `calibrate` in [lr_test()] or
#' [confint()][confint.tiltlik_fit]. The table gives the default, and how often
#' 95% intervals covered in 2,000 samples of 50 rows, with gamma data (shape 3)
#' unless it says otherwise. Each figure has a standard error of about 0.6.
#'
#' | Parameter | Default | Chi-squared | F | Bootstrap |
#' |---|---|---|---|---|
#' | A mean, normal data | `"chisq"` | 94.6 | 94.9 | 94.9 |
#' | A mean | `"chisq"` | 93.1 | 94.0 | 93.9 |
#' | A mean, lognormal data | `"bootstrap"` | 90.7 | 91.5 | 93.4 |
#' | Two means jointly | `"F"` | 93.5 | 94.9 | 95.0 |
#' | A mean of blocks, AR(1) data | `"F"` | 88.3 | 93.8 | 96.6 |
#' | A variance | `"bootstrap"` | 86.8 | 87.5 | 91.7 |
#' | A covariance | `"bootstrap"` | 87.5 | 88.3 | 91.2 |
#' | A correlation | `"bootstrap"` | 90.4 | 91.1 | 92.9 |
#' | One of two slopes | `"F"` | 91.9 | 92.7 | 94.9 |
#' | Two slopes jointly | `"bootstrap"` | 89.2 | 90.6 | 94.8 |
#'
#' One mean gets the bootstrap if it has 20 or more values, their skewness is
#' over 1.5 in size, and they are not binary. For lognormal data that rule
#' covered 93.2%. Ask for the bootstrap too with few rows for each coefficient.
#' It is a default only up to 500 rows, or fewer with over ten coefficients, and
#' never for a binomial response. Use [set.seed()] to repeat its results.
#' Regressions and blocks otherwise use `"F"`. All else uses `"chisq"`, as does
#' any fit with an `adjust`.
#'
#' That is the other remedy. It also makes the statistic finite outside the
#' convex hull of the data. For the mean of ten exponential values, the four
#' below raise the coverage from 87% to 92%, 93%, 91% and 89%.
#'
#' * `"adjusted"` adds a row at -a times the mean of the equations, with
#'   a = max(1, log(n) / 2).
#' * `"balanced"` adds two rows, one of them s = 1.9 standard deviations past
#'   the hypothesis. It is for one sample's means.
#' * `"extended"` stretches the contour at W by 1 + k W / (2 n), with k = 1. It
#'   is for smooth equations.
#' * `"penalized"` lets the mean miss by d standard deviations, at a cost of
#'   n (d / h)^2, with h = n^(-1/2). It is for one sample's means.
#'
#' The adjusted statistic has an upper bound, so in a very small sample its
#' interval can be infinite.
#'
#' @section Time series:
#' With `block`, the equations are averaged over blocks of consecutive rows and
#' the statistic is rescaled (Kitamura 1997). Make blocks long enough to span
#' the dependence: the series then counts as n / length independent rows. The
#' weights belong to the blocks, and the bootstrap draws whole blocks. The first
#' and last rows fall in fewer blocks, so the estimate moves a little. Rows on
#' either side of a missing value are taken as neighbours.
#'
#' @param equations Function of `(theta, data)`. It returns a numeric matrix
#'   with a row for each observation and a column for each equation, or a vector
#'   for one equation. It may return `NaN` where `theta` is out of range.
#' @param data Anything: it is passed to `equations`. If it is a vector, matrix
#'   or data frame, rows whose missing values make the equations `NA` are
#'   dropped.
#' @param start Numeric vector: a rough guess at the parameters. Its names
#'   become theirs.
#' @param adjust String: `"none"`, `"adjusted"`, `"balanced"`, `"extended"` or
#'   `"penalized"`; see Small samples.
#' @param adjust_value Positive number: replaces the adjustment's constant a,
#'   s, k or h.
#' @param weights Numeric vector of counts: a weight of 3 is three equal rows.
#' @param block Whole number: the length of the blocks of a time series, one of
#'   which starts at every row. A second number sets the step between starts.
#' @param control Numerical settings from [tilt_control()].
#' @param jacobian Function of `(theta, data)`, or `NULL` for numerical
#'   derivatives. It returns an array whose element `[i, j, k]` is the
#'   derivative of row `i` of equation `j` in parameter `k`. It is checked
#'   against numerical derivatives once.
#' @param smooth `TRUE` if the equations are continuous in `theta`, `FALSE` if
#'   they jump, as indicators do, or `NULL` to find out near the estimate.
#' @param ... Must be empty; a misspelt name is an error.
#' @return A fit of class `elr`, with [methods][summary.elr] for the usual
#'   generics. Among its fields are `coefficients`, `status` (see
#'   [tiltlik-conditions]) and, with extra equations, their test
#'   `overidentification`. A test of it has `restricted`, the coefficients at
#'   which the test's weights satisfy the equations.
#' @seealso [elr_mean()], [elr_quantile()], [elr_var()] and [elr_glm()] have
#'   their equations built in, and are much faster.
#' @references
#' Owen, A. B. (2001). *Empirical Likelihood*. Chapman and Hall.
#'
#' Qin, J. and Lawless, J. (1994). Empirical likelihood and general estimating
#' equations. *Annals of Statistics*, 22, 300-325.
#'
#' Kitamura, Y. (1997). Empirical likelihood methods with weakly dependent
#' processes. *Annals of Statistics*, 25, 2084-2102.
#'
#' The adjustments are those of Chen, Variyath and Abraham (2008), Emerson and
#' Owen (2009), Tsao and Wu (2013) and Bartolucci (2007), in the table's order.
#' @examples
#' # A ratio of two means.
#' ratio <- function(theta, data) data$dist - theta * data$speed
#' confint(elr(ratio, cars, start = c(ratio = 1)))
#'
#' # A centre that is both mean and median: two equations, one parameter.
#' centre <- function(theta, x) cbind(x - theta, (x <= theta) - 0.5)
#' elr(centre, precip, start = c(centre = 30))
#' @export
elr <- function(equations, data, start, adjust = "none", adjust_value = NULL,
                weights, block = NULL, control = tilt_control(),
                jacobian = NULL, smooth = NULL, cluster, design = NULL, ...) {
  check_dots(...)
  if (missing(equations) || missing(start) || missing(data) && is.null(design)) {
    abort(
      "argument", "elr() needs `equations`, `start`, and `data` or `design`."
    )
  }
  label <- data_label(match.call()$design %||% match.call()$data)
  if (!is.null(design)) data <- sampled_data(if (!missing(data)) data, design)
  settings <- elr_settings(adjust, adjust_value, block, control)
  check_number(start, "start", several = TRUE)
  check_coefficient_limit(length(start))
  defaults <- paste0("theta", if (length(start) > 1L) seq_along(start))
  start <- setNames(as.double(start), filled_names(names(start), defaults))
  extras <- with_design_weights(eval_extras(
    c("weights", "cluster"), if (is.list(data)) data, environment(),
    parent.frame()
  ), design)
  user <- user_equations(equations, jacobian, data, start, extras)
  user$weights <- unit_weights(user$weights, design)
  sampling <- elr_sampling(user, design, settings$block)
  model <- user_model(user, start, settings, smooth)
  if (!model$smooth) refuse_extended(settings, "equations with jumps")
  if (!is.null(jacobian)) check_jacobian(model)
  new_elr(
    solve_model(model, settings$control), names(start), settings, NULL,
    title = "estimating equations", data_name = label, sampling = sampling,
    call = match.call(), na.action = user$na.action
  )
}

#' A model of the user's equations, centred near the estimate.
#'
#' @param user List from `user_equations()`.
#' @param start Named numeric vector.
#' @param settings List from `elr_settings()`.
#' @param smooth Flag or `NULL`.
#' @noRd
user_model <- function(user, start, settings, smooth) {
  counts <- user$weights %||% rep(1, length(user$rows))
  check_equation_count(length(counts), user$shape[2L], sum(counts))
  values <- function(theta) user_values(user, theta)
  rough <- best_rough_estimate(values, start, counts)
  smooth <- if (is.null(smooth)) {
    !has_jumps(values, rough$theta, rough$steps)
  } else {
    check_flag(smooth, "smooth")
  }
  if (!smooth && !is.null(user$jacobian)) {
    abort(
      "argument", "The equations have jumps, so they have no `jacobian`. ",
      "Leave it out, or set `smooth = TRUE` if they are continuous."
    )
  }
  user$columns <- independent_equations(values, rough$theta, rough$steps)
  if (length(user$columns) < length(start)) {
    abort(
      "function", "There must be an equation for each parameter, but there ",
      "are ", counted(length(start), "parameter"), " and ",
      counted(length(user$columns), "independent equation"), "."
    )
  }
  model <- elr_model(
    "function", length(counts), length(user$columns), rough$theta,
    user$weights, settings,
    user = user, smooth = smooth,
    # Differences across jumps must span many of them.
    step = if (smooth) 1e-3 else 1.5
  )
  model$root <- diag(rough$steps, length(start))
  model
}
