#' Diagnostic plots of a semiparametric GLM
#'
#' Four panels check the model for the mean and the model for the distribution.
#'
#' | `which` | Shows | If the model is right |
#' |---|---|---|
#' | `"residuals"` | Pearson residuals against means | No trend, even spread |
#' | `"pit"` | The fitted CDFs at the responses | A flat histogram |
#' | `"baseline"` | [tilt_baseline()] and its band | |
#' | `"variance"` | The variance against the mean | It follows the points |
#'
#' A trend in the residuals calls for another link or more terms. A variance
#' function that misses its points, or falls toward an end of the range, calls
#' for `method = "quasi"`. Each point there is the mean squared residual of a
#' group of rows with similar means.
#'
#' The histogram is of the probability integral transform (PIT). It spreads each
#' row evenly over its CDF's jump, so it needs no random numbers. Skewed
#' responses get log axes.
#'
#' @param x A fit from [tilt_glm()].
#' @param which Character vector: the panels to draw. Or `"confidence"` alone,
#'   for the coefficients' [confidence curves][tiltlik-confidence].
#' @param ... Graphical parameters such as `main`, for every panel.
#' @return Invisibly, a list with a data frame for each panel. `residuals` has
#'   `fitted`, `residual`, `weight` and `trend`; `pit` has each bar's `low`,
#'   `high` and `density`; `baseline` is from [tilt_baseline()]; and `variance`
#'   has `mean`, `variance` and `source`, which is `"model"` or `"residuals"`.
#' @inherit tilt_glm references
#' @examples
#' plot(tilt_glm(dist ~ speed, cars, link = "log"))
#' @export
plot.tilt_glm <- function(x,
                          which = c("residuals", "pit", "baseline", "variance"),
                          ...) {
  if (identical(which, "confidence")) {
    return(plot_confidence(x, ...))
  }
  data <- tilt_glm_plot_data(x, which)
  draw <- list(
    residuals = draw_residual_panel, pit = draw_pit_panel, baseline = plot,
    variance = draw_variance_panel
  )
  old <- panel_layout(length(data))
  on.exit(par(old))
  for (name in names(data)) draw[[name]](data[[name]], ...)
  invisible(data)
}

#' The data of the panels that the user has chosen.
#'
#' @param which Character or integer vector: the user's panels.
#' @noRd
tilt_glm_plot_data <- function(fit, which) {
  local_spinner(fit)
  panels <- list(
    residuals = residual_panel, pit = pit_panel, baseline = tilt_baseline,
    variance = variance_panel
  )
  if (is.numeric(which) && all(which %in% seq_along(panels))) {
    which <- names(panels)[which]
  }
  panels <- panels[unique(match_names(which, names(panels), "panel"))]
  lapply(panels, function(panel) panel(fit))
}

#' Weighted averages within groups of rows with like fitted means.
#'
#' @param values Double vector, for the rows that have weight.
#' @return A list of each group's `mean` and `value`.
#' @noRd
by_fitted_mean <- function(fit, values) {
  means <- unname(used_rows(fit, fit$fitted.values))
  weights <- used_rows(fit, fit$prior.weights)
  order <- order(means)
  # Rows with the same mean stay together.
  before <- (cumsum(weights[order]) - weights[order])[
    match(means, means[order])
  ]
  groups <- before
  if (length(unique(before)) > min(fit$nobs / 4, 20)) {
    groups <- floor(before / fit$nobs * min(ceiling(fit$nobs^(1 / 3)), 20))
  }
  sums <- rowsum(weights * cbind(1, means, values), groups)
  list(mean = sums[, 2L] / sums[, 1L], value = sums[, 3L] / sums[, 1L])
}

#' The Pearson residuals and their trend, to plot against the means.
#' @noRd
residual_panel <- function(fit) {
  fitted <- unname(used_rows(fit, fit$fitted.values))
  residual <- unname(used_rows(fit, pearson_residuals(fit, 1)))
  groups <- by_fitted_mean(fit, residual)
  trend <- if (diff(range(groups$mean)) > 0) {
    approx(groups$mean, groups$value, fitted, rule = 2L, ties = mean)$y
  } else {
    NA_real_
  }
  data.frame(
    fitted, residual,
    weight = used_rows(fit, fit$prior.weights), trend
  )
}

#' Draw the residuals against the means.
#'
#' @param data Data frame from `residual_panel()`.
#' @noRd
draw_residual_panel <- function(data, ...) {
  colours <- group_styles(2L)$col
  open_panel(data$fitted, data$residual, list(
    xlab = "Fitted mean", ylab = "Pearson residual", main = "Residuals",
    log = if (needs_log_axis(data$fitted)) "x" else ""
  ), ...)
  abline(h = 0, col = "grey60", lty = 2)
  many <- nrow(data) > 5000L
  points(data$fitted, data$residual,
    pch = if (many) "." else 16, col = grDevices::adjustcolor(colours[1L], 0.6)
  )
  order <- order(data$fitted)
  lines(data$fitted[order], data$trend[order], col = colours[2L], lwd = 2)
}

#' The histogram of the fitted CDFs at the responses.
#' @noRd
pit_panel <- function(fit) {
  jump <- used_rows(fit, response_jumps(fit))
  weights <- used_rows(fit, fit$prior.weights)
  bars <- min(max(round(sqrt(fit$nobs)), 4), 20)
  edges <- seq(0, 1, length.out = bars + 1L)
  height <- pmax(jump[, 2L] - jump[, 1L], 1e-300)
  below <- vapply(edges[2:bars], function(edge) {
    weighted.mean(pmin(pmax((edge - jump[, 1L]) / height, 0), 1), weights)
  }, 1)
  data.frame(
    low = edges[-(bars + 1L)], high = edges[-1L],
    density = diff(c(0, below, 1)) * bars
  )
}

#' Draw the histogram of the fitted CDFs at the responses.
#'
#' @param data Data frame from `pit_panel()`.
#' @noRd
draw_pit_panel <- function(data, ...) {
  open_panel(c(0, 1), c(0, 1.2, data$density), list(
    xlab = "Fitted CDF at the response", ylab = "Density",
    main = "PIT histogram"
  ), ...)
  rect(data$low, 0, data$high, data$density,
    col = grDevices::adjustcolor(group_styles(1L)$col, 0.4), border = "white"
  )
  abline(h = 1, col = "grey30", lty = 2)
}

#' The fitted variance function, and mean squared residuals to set beside it.
#' @noRd
variance_panel <- function(fit) {
  means <- unname(used_rows(fit, fit$fitted.values))
  if (is_quasi(fit)) {
    rows <- order(means)[round(seq(1, length(means), length.out = 100L))]
    rows <- rows[!duplicated(means[rows])]
    grid <- means[rows]
    model <- used_rows(fit, fit$variance)[rows]
  } else {
    counts <- used_rows(fit, fit$prior.weights)
    grid <- weighted_quantile(means, counts, 1:49 / 50)
    inner <- grid[grid > min(means) & grid < max(means)]
    grid <- sort(union(inner, seq(min(means), max(means), length.out = 100L)))
    model <- laws_at(fit, grid - fit$origin, TRUE)$variance
  }
  groups <- by_fitted_mean(fit, used_rows(fit, fit$y - fit$fitted.values)^2)
  data.frame(
    mean = c(grid, groups$mean),
    variance = c(model, groups$value),
    source = rep(c("model", "residuals"), c(length(grid), length(groups$mean))),
    row.names = NULL
  )
}

#' Draw the variance against the mean.
#'
#' @param data Data frame from `variance_panel()`.
#' @noRd
draw_variance_panel <- function(data, ...) {
  colours <- group_styles(2L)$col
  model <- data$source == "model"
  logs <- has_log_variances(data)
  heights <- c(if (!logs) 0, data$variance, 1.15 * data$variance)
  open_panel(data$mean, heights, list(
    xlab = "Fitted mean", ylab = "Variance", main = "Variance function",
    log = if (logs) "xy" else ""
  ), ...)
  lines(data$mean[model], data$variance[model], col = colours[2L], lwd = 2)
  points(data$mean[!model], data$variance[!model], pch = 16, col = colours[1L])
  placed <- function(values, log) if (log) log10(values) else values
  draw_legend(
    placed(data$mean, par("xlog")), placed(data$variance, par("ylog")),
    c("Model", "Squared residuals"),
    col = rev(colours), lty = c(1, NA), lwd = 2, pch = c(NA, 16)
  )
}

#' Should the variance function be drawn on log axes?
#'
#' @param data Data frame from `variance_panel()`.
#' @noRd
has_log_variances <- function(data) {
  own <- data[data$source == "residuals", ]
  skewed <- needs_log_axis(own$variance) || needs_log_axis(own$mean)
  skewed && isTRUE(all(data$mean > 0 & data$variance > 0))
}

#' Should a baseline's responses be drawn on a log axis?
#'
#' @param x Data frame from `tilt_baseline()`.
#' @noRd
has_log_responses <- function(x) {
  needs_log_axis(c(range(x$y), step_quantile(x$y, x$estimate, 0.5)))
}

#' @rdname tilt_baseline
#' @export
plot.tiltlik_baseline <- function(x, ...) {
  colour <- group_styles(1L)$col
  open_panel(x$y, c(0, 1), list(
    xlab = attr(x, "response"), ylab = "CDF", main = baseline_title(x),
    log = if (has_log_responses(x)) "x" else ""
  ), ...)
  shown <- visible_steps(x)
  across <- rep(shown$y, each = 2L)
  steps <- function(values) c(0, rep(values, each = 2L))[seq_along(across)]
  draw_band(across, steps(shown$conf.low), steps(shown$conf.high), colour)
  lines(across, steps(shown$estimate), col = colour, lwd = 2)
  invisible(x)
}

#' The title of a baseline's plot.
#'
#' @param x A result of `tilt_baseline()`.
#' @noRd
baseline_title <- function(x) {
  paste("Baseline with mean", format(attr(x, "mean"), digits = 4L))
}

#' A baseline's rows, less the steps that are too fine to see.
#'
#' @param x Data frame from `tilt_baseline()`.
#' @noRd
visible_steps <- function(x) {
  cell <- floor(2000 * (x$estimate + (x$y - min(x$y)) / diff(range(x$y))))
  x[!duplicated(cell) | !duplicated(cell, fromLast = TRUE), ]
}

#' The title of a check's QQ plot.
#'
#' @param x A result of `tilt_check()`.
#' @noRd
distance_title <- function(x) {
  paste0(
    "D = ", format(x$statistic, digits = 2L),
    if (!is.na(x$p.value)) paste(", p =", format(x$p.value, digits = 2L))
  )
}

#' Should a check's QQ plot have log axes?
#'
#' @param qq Data frame: the `qq` of a `tilt_check()`.
#' @noRd
has_log_quantiles <- function(qq) {
  needs_log_axis(qq$estimate) && all(qq[-1L] > 0, na.rm = TRUE)
}

#' @rdname tilt_check
#' @export
plot.tiltlik_check <- function(x, ...) {
  qq <- x$qq
  open_panel(qq$theoretical, unlist(qq[-1L]), list(
    xlab = paste("Quantile of the", x$family),
    ylab = "Quantile of the baseline", main = distance_title(x),
    log = if (has_log_quantiles(qq)) "xy" else ""
  ), ...)
  draw_band(qq$theoretical, qq$low, qq$high)
  abline(0, 1, col = "grey30", lty = 2)
  points(qq$theoretical, qq$estimate, pch = 16, col = group_styles(1L)$col)
  invisible(qq)
}
