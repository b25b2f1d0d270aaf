#' Plot density estimates
#'
#' One variable gives a curve for each group, with its pointwise confidence
#' band. Two give contours, and more give a matrix of panels, with each pair's
#' contours below the diagonal and each variable's curves on it. A contour
#' encloses a given share of its group, so contours can be compared between
#' groups. The innermost is the thickest.
#'
#' A strongly skewed variable gets a log axis. The plot then shows the density
#' of its logarithm, so that areas are still probabilities. An atom is drawn as
#' a needle that is labelled with its probability, and contours are for the rest
#' of the distribution.
#'
#' Curves are drawn through the estimate's own points, and so are contours if
#' you chose a grid in two variables. Otherwise the marginal densities are
#' computed on a fine grid, with the same smoothing.
#'
#' @param x A result of [drm_density()].
#' @param one_sample `TRUE` or `FALSE`: add, in thin dotted lines, the estimate
#'   from each group's own rows, with the same smoothing?
#' @param band `TRUE` or `FALSE`: shade the pointwise intervals of curves?
#' @param probs Numbers between 0 and 1: the shares that the contours enclose.
#' @param log_axis `TRUE` or `FALSE`: put positive variables on log axes? By
#'   default the skewed ones are, if the density has `bw = "auto"` and you give
#'   no limits for the axes.
#' @param ... Graphical parameters, such as `main` or `xlim`.
#' @return Invisibly, a list. In its data frames, `estimator` is `"combined"` or
#'   `"one-sample"`, and one that is not drawn is `NULL`.
#'   * `curves`: `variable`, `group`, `estimator`, `x`, `estimate`, `conf.low`
#'     and `conf.high`. These are densities of the variable itself.
#'   * `contours`: `x_variable`, `y_variable`, `group`, `estimator`, `prob`,
#'     `piece` (which numbers the separate lines), `x` and `y`.
#'   * `atoms`: their probabilities.
#'   * `log_axis`: the names of the variables on log axes.
#' @inherit drm_bandwidth references
#' @examples
#' fit <- drm_fit(cbind(mpg, wt, hp) ~ vs, data = mtcars)
#' plot(drm_density(fit, variables = "hp"), one_sample = TRUE)
#' plot(drm_density(fit, se = FALSE))
#' @export
plot.drm_density <- function(x, one_sample = FALSE, band = TRUE,
                             probs = c(0.5, 0.9), log_axis = NULL, ...) {
  limited <- any(c("xlim", "ylim", "log") %in% names(list(...)))
  if (limited) log_axis <- log_axis %||% FALSE
  shown <- density_plot_data(x, one_sample, probs, log_axis, !limited)
  variables <- colnames(attr(x, "bw"))
  made <- attr(x, "density")
  look <- list(
    band = check_flag(band, "band"), log = made$log,
    name = made$fit$group_name, legend = length(variables) <= 2L
  )
  if (length(variables) == 1L) {
    draw_density_curves(shown, variables, look, ...)
  } else if (length(variables) == 2L) {
    draw_density_contours(shown, variables, look, ...)
  } else {
    draw_density_pairs(shown, variables, look, ...)
  }
  invisible(shown)
}

#' Draw one curve or contour in its group's style.
#'
#' @param rows Data frame with `group` and `estimator`: one line's points.
#' @param x,y Numeric vectors.
#' @param width Number: the width of a combined estimate's line.
#' @noRd
draw_density_line <- function(rows, x, y, width = 2) {
  style <- group_styles(nlevels(rows$group))
  k <- as.integer(rows$group[1L])
  combined <- rows$estimator[1L] == "combined"
  lines(x, y,
    col = style$col[k], lty = if (combined) style$lty[k] else 3,
    lwd = if (combined) width else 1
  )
}

#' The widths of contours' lines, named for their shares.
#' @noRd
contour_widths <- function(probs) {
  probs <- sort(unique(probs))
  setNames(seq(3, 1, length.out = length(probs)), contour_labels(probs))
}

#' The legend's words for contours.
#' @noRd
contour_labels <- function(probs) sprintf("%s%% inside", 100 * probs)

#' Name the groups, the contours' shares and the one-sample lines.
#'
#' @param rows Data frame with `group` and `estimator`.
#' @param x,y Numeric vectors: the points to keep clear of.
#' @param name String: the grouping variable's name.
#' @param probs Numeric vector or `NULL`: the contours' shares.
#' @noRd
draw_density_legend <- function(rows, x, y, name, probs = NULL) {
  style <- group_styles(nlevels(rows$group))
  k <- sort(unique(as.integer(rows$group)))
  widths <- if (!is.null(probs)) contour_widths(probs)
  draw_legend(
    if (par("xlog")) log10(x) else x, if (par("ylog")) log10(y) else y,
    c(
      named_groups(levels(rows$group), name)[k], names(widths),
      if (any(rows$estimator != "combined")) "Own rows only"
    ),
    col = c(style$col[k], rep("grey30", length(widths) + 1L)),
    lty = c(style$lty[k], rep(1, length(widths)), 3),
    lwd = c(rep(2, length(k)), widths, 1)
  )
}

#' Draw one variable's curves, bands and atoms.
#'
#' @param shown List from `density_plot_data()`.
#' @param look List: the flags `band`, `log` and `legend`, and the grouping
#'   variable's `name`.
#' @noRd
draw_density_curves <- function(shown, variable, look, ...) {
  curves <- drawn_curves(shown, variable, look$log)
  atoms <- drawn_atoms(shown, variable, curves)
  heights <- c(
    curves$estimate, if (!look$log) c(0, if (look$band) curves$conf.high)
  )
  open_panel(c(curves$x, atoms$x), heights, list(
    xlab = variable, ylab = density_title(shown, variable, look$log),
    log = if (variable %in% shown$log_axis) "x" else ""
  ), ...)
  colours <- group_styles(nlevels(curves$group))$col
  for (rows in split(curves, curves[c("group", "estimator")], drop = TRUE)) {
    if (look$band) {
      draw_band(rows$x, rows$conf.low, rows$conf.high, colours[rows$group[1L]])
    }
    draw_density_line(rows, rows$x, rows$estimate)
  }
  if (!is.null(atoms)) {
    atoms <- atoms[order(-atoms$y), ]
    colour <- colours[atoms$group]
    segments(atoms$x, atoms$low, y1 = atoms$y, col = colour, lwd = 2)
    points(atoms$x, atoms$y, pch = 16, col = colour)
    text(atoms$x, atoms$y, atoms$label,
      pos = 4, col = colour, cex = 0.85, xpd = NA
    )
  }
  if (look$legend) {
    draw_density_legend(
      curves, c(curves$x, rep(atoms$x, 50L)),
      c(curves$estimate, rep(atoms$y, 50L)), look$name
    )
  }
}

#' Draw one pair of variables' contours.
#'
#' @inheritParams draw_density_curves
#' @param pair Two strings: the variables.
#' @noRd
draw_density_contours <- function(shown, pair, look, ...) {
  contours <- shown$contours
  widths <- contour_widths(contours$prob)
  contours <- contours[
    contours$x_variable == pair[1L] & contours$y_variable == pair[2L],
  ]
  open_panel(contours$x, contours$y, list(
    xlab = pair[1L], ylab = pair[2L],
    log = paste(c("x", "y")[pair %in% shown$log_axis], collapse = "")
  ), ...)
  for (rows in split(contours, contours$piece)) {
    draw_density_line(
      rows, rows$x, rows$y, widths[[contour_labels(rows$prob[1L])]]
    )
  }
  if (look$legend) {
    draw_density_legend(
      contours, contours$x, contours$y, look$name, contours$prob
    )
  }
}

#' Draw the matrix of panels for three or more variables.
#'
#' @inheritParams draw_density_curves
#' @noRd
draw_density_pairs <- function(shown, variables, look, ...) {
  p <- length(variables)
  old <- panel_layout(4L)
  on.exit(par(old))
  par(mfrow = c(p, p))
  par(mar = c(3.2, 3.2, 0.6, 0.6), mex = min(1, (4 / p)^1.5))
  for (row in seq_len(p)) {
    for (column in seq_len(p)) {
      if (column == row) {
        draw_density_curves(shown, variables[row], look, ...)
      } else if (column < row) {
        draw_density_contours(shown, variables[c(column, row)], look, ...)
      } else {
        plot.new()
      }
      if (row == 1L && column == p) {
        xpd <- par(xpd = NA, xlog = FALSE, ylog = FALSE, usr = c(0, 1, 0, 1))
        draw_density_legend(shown$curves, 0, 0, look$name, shown$contours$prob)
        par(xpd["xpd"])
      }
    }
  }
}
