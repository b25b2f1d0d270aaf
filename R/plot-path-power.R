#' @rdname drm_path
#' @export
plot.drm_path <- function(x, ...) {
  shown <- drawn_lambdas(x)
  table <- as.data.frame(x)
  path <- table[shown, ]
  tested <- !all(is.na(path$p.value))
  old <- panel_layout(1L + tested + (x$folds > 0L))
  on.exit(par(old))
  open <- function(y, ylab, log = "x") {
    open_panel(path$lambda, y, list(
      xlab = expression(lambda), ylab = ylab, log = log
    ), ...)
    if (isTRUE(x$best > 0)) abline(v = x$best, col = "grey40", lty = 2)
  }
  drawn <- path_lines(x)
  slopes <- drawn$slopes
  styles <- group_styles(length(drawn$named))
  open(c(0, slopes), "Coefficient")
  abline(h = 0, col = "grey80")
  if (length(drawn$named) < ncol(slopes)) {
    matlines(path$lambda, slopes[, !x$slopes %in% drawn$named],
      col = "grey75", lty = 1
    )
  }
  matlines(path$lambda, slopes[, drawn$named],
    col = styles$col, lty = styles$lty, lwd = 2
  )
  draw_legend(
    rep(log10(path$lambda), ncol(slopes)), slopes, drawn$named,
    col = styles$col, lty = styles$lty, lwd = 2
  )
  if (tested) {
    p_value <- pmax(path$p.value, 1e-300)
    open(c(p_value, 0.05, 1), paste0("p-value (", x$test, ")"), "xy")
    abline(h = 0.05, col = "grey60", lty = 3)
    lines(path$lambda, p_value, col = styles$col[1L], lwd = 2)
  }
  if (x$folds > 0L) {
    low <- path$cv_loss - path$cv_error
    high <- path$cv_loss + path$cv_error
    open(c(low, high), "Cross-validated loss")
    draw_band(path$lambda, low, high, styles$col[1L])
    lines(path$lambda, path$cv_loss, col = styles$col[1L], lwd = 2)
  }
  invisible(table)
}

#' A path's lines. Only seven can be told apart by colour, so the largest seven
#' are named and the rest are grey.
#'
#' @return A list: the matrix of `slopes` at the lambdas drawn, and the `named`
#'   ones, from the highest line's end to the lowest.
#' @noRd
path_lines <- function(path) {
  slopes <- path$coefficients[drawn_lambdas(path), path$slopes, drop = FALSE]
  sizes <- colSums(abs(slopes), na.rm = TRUE)
  largest <- utils::head(order(-sizes), 7L)
  largest <- largest[order(-slopes[nrow(slopes), largest])]
  list(slopes = slopes, named = path$slopes[largest])
}

#' Which of a path's values of lambda fit on a logarithmic axis.
#' @noRd
drawn_lambdas <- function(path) {
  shown <- path$lambda > 0
  if (sum(shown) < 2L) {
    abort("argument", "A plot needs two or more positive values of `lambda`.")
  }
  shown
}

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
