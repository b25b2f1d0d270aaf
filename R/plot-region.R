#' @rdname conf_region
#' @param x A region from `conf_region()`.
#' @param ellipse `TRUE` or `FALSE`: draw the normal-theory ellipse too?
#' @export
plot.tiltlik_region <- function(x, ellipse = TRUE, ...) {
  profile <- attr(x, "method") == "profile"
  normal <- if (check_flag(ellipse, "ellipse") && profile) attr(x, "ellipse")
  across <- c(x[[1L]], normal[[1L]])
  up <- c(x[[2L]], normal[[2L]])
  levels <- unique(x[[3L]])
  colours <- group_styles(length(levels))$col
  # Room above the curves for the legend.
  top <- max(up[is.finite(up)], attr(x, "estimate")[2L])
  headroom <- top + 0.05 * length(levels) * (top - min(up[is.finite(up)], top))
  open_panel(across, c(up, headroom), list(
    xlab = names(x)[1L], ylab = names(x)[2L],
    main = paste(if (profile) "Profile" else "Wald", "confidence region")
  ), ...)
  for (j in seq_along(levels)) {
    rows <- which(x[[3L]] == levels[j])
    closed <- c(rows, rows[1L])
    lines(x[[1L]][closed], x[[2L]][closed], col = colours[j], lwd = 2)
    if (!is.null(normal)) {
      lines(normal[[1L]][closed], normal[[2L]][closed],
        col = colours[j], lty = 2
      )
    }
  }
  points(attr(x, "estimate")[1L], attr(x, "estimate")[2L], pch = 3)
  draw_legend(
    across, up,
    c(paste0(100 * levels, "%"), if (!is.null(normal)) "Normal theory"),
    col = c(colours, "grey30"), lty = c(rep(1, length(levels)), 2),
    lwd = c(rep(2, length(levels)), 1)
  )
  invisible(x)
}
