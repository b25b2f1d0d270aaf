#' Empirical likelihood for a variance, covariance or correlation
#'
#' The means are profiled out, and for a correlation so is the ratio of the
#' standard deviations. The usual interval for a variance holds only for normal
#' data, however large the sample; these need only a finite fourth moment. In
#' samples of up to 500 rows they are calibrated by the bootstrap, and with
#' skewed data they are still somewhat too short: see Small samples.
#'
#' @inheritParams elr_mean
#' @inheritSection elr Small samples
#' @inheritSection elr Time series
#' @param x,y Numeric vectors. For `elr_cov()`, `x` may instead be a matrix or
#'   data frame with two columns.
#' @param sd `TRUE` or `FALSE`: is the parameter the standard deviation?
#' @param cor `TRUE` or `FALSE`: is the parameter the correlation?
#' @return A fit of class `elr_var` or `elr_cov`; see [elr()]. Its one
#'   coefficient is `"var"`, `"sd"`, `"cov"` or `"cor"`. Estimates divide by n,
#'   not by n - 1.
#' @inherit elr references
#' @examples
#' set.seed(1)
#' confint(elr_var(precip))
#' lr_test(elr_cov(cars$speed, cars$dist, cor = TRUE), 0.7)
#'
#' # The annual volatility of the DAX, whose daily returns are not independent.
#' returns <- diff(log(EuStockMarkets[, "DAX"]))
#' volatility <- elr_var(sqrt(255) * returns, sd = TRUE, block = 20)
#' confint(volatility, calibrate = "F")
#' @export
elr_var <- function(x, sd = FALSE, adjust = "none", adjust_value = NULL,
                    weights, block = NULL, subset, na.action = NULL,
                    control = tilt_control(), ...) {
  check_dots(...)
  extras <- eval_extras(
    c("weights", "subset"), NULL, environment(), parent.frame()
  )
  sample <- sample_frame(list(x = x), extras, na.action)
  check_columns(sample, "x")
  fit_spread(
    sample, if (check_flag(sd, "sd")) "sd" else "var",
    elr_settings(adjust, adjust_value, block, control), "elr_var",
    data_label(substitute(x)), match.call()
  )
}

#' @rdname elr_var
#' @export
elr_cov <- function(x, y = NULL, cor = FALSE, adjust = "none",
                    adjust_value = NULL, weights, block = NULL, subset,
                    na.action = NULL, control = tilt_control(), ...) {
  check_dots(...)
  extras <- eval_extras(
    c("weights", "subset"), NULL, environment(), parent.frame()
  )
  values <- list(x = x)
  values$y <- y
  sample <- sample_frame(values, extras, na.action)
  check_columns(sample, c("x", "y"))
  labels <- c(data_label(substitute(x)), data_label(substitute(y)))
  fit_spread(
    sample, if (check_flag(cor, "cor")) "cor" else "cov",
    elr_settings(adjust, adjust_value, block, control), "elr_cov",
    paste(labels[seq_along(values)], collapse = " and "), match.call()
  )
}

#' @param sample List from `sample_frame()`.
#' @param name String: "var", "sd", "cov" or "cor".
#' @param settings List from `elr_settings()`.
#' @param class String: the fit's subclass.
#' @param label String: the data's name.
#' @param call The user's call.
#' @noRd
fit_spread <- function(sample, name, settings, class, label, call) {
  size <- nrow(sample$x)
  moments <- checked_moments(
    sample$x, sample$weights %||% rep(1, size), sample$names
  )
  scale <- sqrt(diag(moments$covariance))
  correlation <- moments$covariance[1L, length(scale)] / prod(range(scale))
  if (name == "cor" && abs(correlation) > 1 - 1e-13) {
    abort(
      "data", "The points lie on a line, so their correlation is ",
      round(correlation), " under any weights. There is nothing to infer."
    )
  }
  # The core sees standardised data.
  centre <- switch(name,
    cov = c(0, 0, correlation),
    cor = c(0, 0, 1, correlation),
    c(0, 1)
  )
  unit <- switch(name,
    sd = scale,
    cor = 1,
    prod(range(scale))
  )
  model <- elr_model(
    "spread", size, length(centre), centre, sample$weights, settings,
    x = (sample$x - rep(moments$mean, each = size)) / rep(scale, each = size),
    spread = match(name, c("var", "sd", "cov", "cor")) - 1L,
    limits = switch(name,
      cov = NULL,
      cor = c(-1, 1),
      c(0, Inf)
    )
  )
  solved <- solve_model(model, settings$control)
  if (sum(solved$factor[length(centre), ]^2) * model$total < 1e-14) {
    abort(
      "data", "Every row adds the same amount to the estimate, as when two ",
      "values are equally common, so the chi-squared limit fails. For a ",
      "variable with two values, use elr_mean()."
    )
  }
  new_elr(
    solved, name, settings, class,
    title = switch(name,
      var = "a variance",
      sd = "a standard deviation",
      cov = "a covariance",
      cor = "a correlation"
    ),
    data_name = label, call = call, na.action = sample$na.action,
    variables = sample$names, values = sample$x,
    transform = t(unit * (seq_along(centre) == length(centre)))
  )
}
