# The look that all plots share. A plot builds its data, draws it with these
# helpers, and returns the data invisibly.

#' Colours, line types and symbols for groups. The colours are Okabe and Ito's,
#' which colour-blind readers can tell apart; the line type changes too, so no
#' two of the first 40 groups look alike.
#'
#' @param count Integer: the number of groups.
#' @noRd
group_styles <- function(count) {
  colours <- c(
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
    "#000000", "#999999"
  )
  list(
    col = rep_len(colours, count), lty = rep_len(c(1, 2, 4, 5, 6), count),
    pch = rep_len(c(16, 17, 15, 18, 1, 2, 0, 5, 3, 4), count)
  )
}

#' Lay out panels. The caller restores the result with `par()`. A single panel
#' changes nothing, so it fits the user's own layout and can be added to.
#'
#' @param count Integer: the number of panels. Past 20, more pages follow.
#' @noRd
panel_layout <- function(count) {
  if (count == 1L) {
    return(list())
  }
  old <- par(c("mfrow", "cex", "mex", "mar", "mgp", "tcl"))
  count <- min(count, 20L)
  columns <- if (count <= 3L) count else ceiling(sqrt(count))
  par(mfrow = c(ceiling(count / columns), columns))
  par(mar = c(3.4, 3.4, 2.2, 0.8), mgp = c(2.1, 0.6, 0), tcl = -0.3)
  if (count == 3L) par(cex = 0.83)
  if (count > 12L) {
    par(cex = 0.55, mar = c(2.8, 2.8, 1.6, 0.6), mgp = c(1.6, 0.4, 0))
  }
  old
}

#' Open an empty panel, whose axes have plain numbers.
#'
#' @param x,y Numeric vectors: values that the axes must cover.
#' @param defaults Named list of arguments to `plot.default()`.
#' @param ... The user's graphical parameters, which override `defaults`.
#' @noRd
open_panel <- function(x, y, defaults, ...) {
  finite_range <- function(values) {
    if (any(is.finite(values))) range(values, finite = TRUE) else c(0.1, 1)
  }
  settings <- utils::modifyList(c(
    list(x = finite_range(x), y = finite_range(y), type = "n", bty = "l"),
    defaults
  ), list(...))
  switches <- c("xaxt", "yaxt")
  ours <- !switches %in% names(settings) & !isFALSE(settings$axes) &
    !vapply(settings[c("x", "y")], is.object, NA)
  settings[switches[ours]] <- "n"
  do.call(plot.default, settings, quote = TRUE)
  look <- settings[names(settings) %in% c("las", "cex.axis", "col.axis")]
  for (side in which(ours)) {
    at <- axTicks(side)
    do.call(axis, c(list(side, at, plain_numbers(at)), look))
  }
}

#' An axis's numbers, without exponents unless they would be very long.
#'
#' @param values Double vector.
#' @noRd
plain_numbers <- function(values) {
  format(values, trim = TRUE, scientific = 5L, drop0trailing = TRUE)
}

#' Shade a band, leaving out points where it is not finite.
#'
#' @param x,low,high Numeric vectors.
#' @noRd
draw_band <- function(x, low, high, colour = "grey40") {
  known <- is.finite(x) & is.finite(low) & is.finite(high)
  polygon(
    c(x[known], rev(x[known])), c(low[known], rev(high[known])),
    col = grDevices::adjustcolor(colour, 0.2), border = NA
  )
}

#' Put a legend in the corner that hides the fewest drawn points.
#'
#' @param x,y Numeric vectors: the points drawn, on linear axes' scales.
#' @param ... Passed to `legend()`.
#' @noRd
draw_legend <- function(x, y, labels, ...) {
  place <- function(corner, plot) {
    legend(corner,
      legend = labels, bty = "n", cex = 0.85, seg.len = 2.6,
      ncol = ceiling(length(labels) / 10), plot = plot, ...
    )
  }
  corners <- c("topright", "topleft", "bottomright", "bottomleft")
  hidden <- vapply(corners, function(corner) {
    box <- place(corner, FALSE)$rect
    # A point near the box counts too, since it may have a band.
    away <- pmax(
      abs(x - box$left - box$w / 2) / box$w,
      abs(y - box$top + box$h / 2) / box$h
    )
    sum((away <= 0.5) + 0.01 * (away <= 1.5), na.rm = TRUE)
  }, 1)
  place(corners[which.min(hidden)], TRUE)
}
