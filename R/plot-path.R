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
  slopes <- x$coefficients[shown, x$slopes, drop = FALSE]
  styles <- group_styles(ncol(slopes))
  open(c(0, slopes), "Coefficient")
  abline(h = 0, col = "grey80")
  matlines(path$lambda, slopes, col = styles$col, lty = styles$lty, lwd = 2)
  if (ncol(slopes) <= 10L) {
    draw_legend(
      rep(log10(path$lambda), ncol(slopes)), slopes, x$slopes,
      col = styles$col, lty = styles$lty, lwd = 2
    )
  }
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

#' Which of a path's values of lambda fit on a logarithmic axis.
#'
#' @param path A `drm_path`.
#' @noRd
drawn_lambdas <- function(path) {
  shown <- path$lambda > 0
  if (sum(shown) < 2L) {
    abort("argument", "A plot needs two or more positive values of `lambda`.")
  }
  shown
}
