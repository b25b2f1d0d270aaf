#' Plot the profile of an empirical likelihood
#'
#' Each panel shows -2 log R as one coefficient moves and the others are
#' profiled out. The interval is where the curve lies under the critical value.
#' The dashed parabola is what normal theory takes the curve to be.
#'
#' @inheritParams confint.tiltlik_fit
#' @param x A fit from [elr()] or one of its relatives.
#' @param points Whole number: how many points to draw each curve through.
#' @param ... Graphical parameters, such as `main`.
#' @return Invisibly, a data frame with a row for each point: its `term` and
#'   `value`, the `statistic`, the `normal` approximation, and its panel's
#'   `estimate`, `conf.low`, `conf.high` and `critical` value.
#' @seealso [conf_region()] for two coefficients together.
#' @examples
#' plot(elr_mean(rivers))
#' plot(elr_quantile(precip, c(0.25, 0.5)))
#' @export
plot.elr <- function(x, parm = NULL, level = 0.95, calibrate = "auto", B = 999,
                     points = 60, ...) {
  curves <- profile_curves(x, parm, level, calibrate, B, points)
  terms <- unique(curves$term)
  old <- panel_layout(length(terms))
  on.exit(par(old))
  for (term in terms) {
    draw_profile(curves[curves$term == term, ], level, term == terms[1L], ...)
  }
  invisible(curves)
}

#' The data of `plot.elr()`.
#'
#' @param fit An `elr` fit.
#' @param parm Character or integer vector, or `NULL` for all coefficients.
#' @param level Number.
#' @param calibrate String.
#' @param B,points Whole numbers.
#' @noRd
profile_curves <- function(fit, parm = NULL, level = 0.95, calibrate = "auto",
                           B = 999, points = 60) {
  check_level(level)
  points <- check_count(points, "points", 4)
  index <- parameter_index(fit, parm)
  index <- unique(index[!is.na(coef(fit)[index])])
  if (length(index) == 0L) {
    abort("argument", "`parm` names no coefficient that has an estimate.")
  }
  do.call(rbind, lapply(index, function(j) {
    estimate <- coef(fit)[[j]]
    error <- sqrt(vcov(fit)[j, j])
    interval <- profile_interval(fit, j, level, calibrate, check_count(B, "B"))
    reach <- abs(interval$ends - estimate)
    reach <- ifelse(is.finite(reach), pmax(1.5 * reach, error), 6 * error)
    sides <- lapply(1:2, function(side) {
      values <- estimate +
        c(-1, 1)[side] * reach[side] * seq_len(points %/% 2L) / (points %/% 2L)
      end <- interval$ends[side]
      values <- unique(c(estimate, values, end[is.finite(end)]))
      values <- values[order(abs(values - estimate))]
      cbind(values, profile_along(fit, j, values))
    })
    curve <- rbind(sides[[1L]][-1L, ], sides[[2L]])
    curve <- curve[order(curve[, 1L]), ]
    data.frame(
      term = names(coef(fit))[j], value = curve[, 1L], statistic = curve[, 2L],
      normal = ((curve[, 1L] - estimate) / error)^2, estimate = estimate,
      conf.low = interval$ends[1L], conf.high = interval$ends[2L],
      critical = interval$critical, row.names = NULL
    )
  }))
}

#' The statistic at values that lead away from the estimate. Each starts from
#' its neighbour, out and then back, and a few get the full search.
#'
#' @param fit An `elr` fit.
#' @param index Integer: a coefficient's position.
#' @param values Numeric vector.
#' @noRd
profile_along <- function(fit, index, values) {
  statistics <- rep(NA_real_, length(values))
  final <- logical(length(values))
  start <- NULL
  for (i in c(seq_along(values), rev(seq_along(values)))) {
    if (final[i]) next
    quick <- !is.na(statistics[i]) || i %% 6L != 0L
    result <- restricted_fit(fit, fixing(fit, index, values[i]), start, quick)
    if (result$status == "not_converged") next
    final[i] <- !isFALSE(result$final)
    statistics[i] <- min(statistics[i], result$statistic, na.rm = TRUE)
    start <- result$start %||% start
  }
  statistics
}

#' @param curve Data frame: one term's rows from `profile_curves()`.
#' @param level Number.
#' @param legend Flag: draw one?
#' @param ... Graphical parameters.
#' @noRd
draw_profile <- function(curve, level, legend, ...) {
  colours <- group_styles(2L)$col
  critical <- curve$critical[1L]
  ends <- c(curve$conf.low[1L], curve$conf.high[1L])
  top <- if (is.finite(critical)) 2.4 * critical else curve$statistic
  open_panel(
    curve$value, c(0, top), list(xlab = curve$term[1L], ylab = "-2 log R"), ...
  )
  abline(h = critical, col = "grey75")
  lines(curve$value, curve$normal, col = "grey30", lty = 2)
  lines(curve$value, curve$statistic, col = colours[1L], lwd = 2)
  shown <- pmin(pmax(ends, par("usr")[1L]), par("usr")[2L])
  segments(shown[1L], critical, shown[2L], critical, col = colours[2L], lwd = 2)
  segments(ends, 0, ends, critical, col = colours[2L], lty = 3)
  if (legend) {
    graphics::legend("top",
      legend = c("Profile", "Normal theory", paste0(100 * level, "% interval")),
      col = c(colours[1L], "grey30", colours[2L]), lty = c(1, 2, 1),
      lwd = c(2, 1, 2), bty = "n", cex = 0.85
    )
  }
}
