#' @rdname drm_power
#' @export
plot.drm_power <- function(x, ...) {
  curve <- power_curve(x)
  colours <- group_styles(2L)$col
  open_panel(curve$n, 0:1, list(
    xlab = "Size of the reference group", ylab = "Power",
    main = paste0("Power at level ", x$sig.level)
  ), ...)
  abline(h = x$sig.level, col = "grey60", lty = 3)
  lines(curve$n, curve$power, col = colours[1L], lwd = 2)
  segments(x$n, 0, x$n, x$power, col = "grey60", lty = 2)
  points(x$n, x$power, col = colours[2L], pch = 16)
  if (!is.null(x$std.error)) {
    margin <- 2 * x$std.error
    segments(x$n, x$power - margin, x$n, x$power + margin, col = colours[2L])
    draw_legend(
      curve$n, curve$power, c("Non-central chi-squared", "Simulated"),
      col = colours, lty = c(1, NA), lwd = 2, pch = c(NA, 16)
    )
  }
  invisible(curve)
}

#' The approximate power, up to a size where it is nearly 1.
#'
#' @param result A `drm_power`.
#' @noRd
power_curve <- function(result) {
  design <- attr(result, "design")
  tried <- max(result$n) * 1.25^(1:12)
  last <- c(tried[approximate_power(design, tried) > 0.98], max(tried))[1L]
  n <- unique(round(seq(2, last, length.out = 200L)))
  data.frame(n = n, power = approximate_power(design, n))
}
