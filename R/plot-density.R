#' Plot combined density estimates
#'
#' One variable gives curves with their pointwise bands. Two give contours, and
#' more give a matrix of panels, with each pair's contours below the diagonal
#' and each variable's curve on it. The contours enclose given shares of each
#' group, so they can be compared between groups.
#'
#' Curves are drawn through the estimate's own points. Contours use its points
#' if they form a grid in two variables; otherwise the marginal densities are
#' computed on a grid, with the same bandwidths.
#'
#' @param x A result of [drm_density()].
#' @param one_sample `TRUE` or `FALSE`: add, in thin dotted lines, the usual
#'   estimate from each group's own rows, with the same bandwidths?
#' @param band `TRUE` or `FALSE`: shade the pointwise intervals of curves?
#' @param probs Numbers between 0 and 1: the shares that the contours enclose.
#' @param ... Graphical parameters, such as `main` or `xlim`.
#' @return Invisibly, a list of two data frames, in which `estimator` is
#'   `"combined"` or `"one-sample"`.
#'   * `curves`: `variable`, `group`, `estimator`, `x`, `estimate`, `conf.low`
#'     and `conf.high`.
#'   * `contours`: `x_variable`, `y_variable`, `group`, `estimator`, `prob`,
#'     `piece` (which numbers the separate lines), `x` and `y`.
#'
#'   One that is not drawn is `NULL`.
#' @inherit drm_bandwidth references
#' @examples
#' fit <- drm_fit(cbind(mpg, wt, hp) ~ vs, data = mtcars)
#' plot(drm_density(fit, variables = "hp"), one_sample = TRUE)
#' plot(drm_density(fit, se = FALSE))
#' @export
plot.drm_density <- function(x, one_sample = FALSE, band = TRUE,
                             probs = c(0.5, 0.9), ...) {
  shown <- density_plot_data(
    x, check_flag(one_sample, "one_sample"), check_level(probs, "probs", TRUE)
  )
  check_flag(band, "band")
  variables <- colnames(attr(x, "bw"))
  log <- attr(x, "density")$log
  if (length(variables) == 1L) {
    draw_density_curves(shown$curves, band, log, TRUE, ...)
  } else if (length(variables) == 2L) {
    draw_density_contours(shown$contours, variables, TRUE, ...)
  } else {
    draw_density_pairs(shown, variables, band, log, ...)
  }
  invisible(shown)
}

#' @param x A `drm_density`.
#' @param one_sample Flag.
#' @param probs Numeric vector.
#' @noRd
density_plot_data <- function(x, one_sample, probs) {
  variables <- colnames(attr(x, "bw"))
  if (is.null(attr(x, "density")) || nrow(x) == 0L ||
    ncol(x) < length(variables) + 5L) {
    abort(
      "argument", "`x` has lost the rows or columns that a plot needs. Plot ",
      "the result of drm_density() itself."
    )
  }
  estimators <- c("combined", if (one_sample) "one-sample")
  stacked <- function(sets, build) {
    do.call(rbind, lapply(sets, function(set) {
      do.call(rbind, lapply(estimators, function(estimator) {
        build(marginal_density(x, set, estimator), set, estimator)
      }))
    }))
  }
  shown <- list(
    curves = if (length(variables) != 2L) {
      stacked(variables, function(table, variable, estimator) {
        table <- table[order(table$group, table$x1), ]
        data.frame(
          variable,
          group = table$group, estimator, x = table$x1,
          table[c("estimate", "conf.low", "conf.high")], row.names = NULL
        )
      })
    },
    contours = if (length(variables) > 1L) {
      pairs <- utils::combn(variables, 2L, simplify = FALSE)
      stacked(pairs, function(table, pair, estimator) {
        if (attr(x, "density")$log) table$estimate <- exp(table$estimate)
        density_contours(table, pair, estimator, probs)
      })
    }
  )
  if (!is.null(shown$contours)) {
    shown$contours$piece <- cumsum(shown$contours$piece)
  }
  shown
}

#' One panel's estimates, with the variables renamed `x1` and `x2`.
#'
#' @param x A `drm_density`.
#' @param variables Character vector: one or two of its variables.
#' @param estimator String: `"combined"` or `"one-sample"`.
#' @noRd
marginal_density <- function(x, variables, estimator) {
  made <- attr(x, "density")
  labels <- names(made$fit$sizes)
  shown <- intersect(rownames(attr(x, "bw")), x[[1L]])
  smoother <- stored_smoother(x, shown, variables)
  columns <- 1L + seq_along(variables)
  points <- as_frame(unclass(x)[columns])
  usable <- ncol(attr(x, "bw")) == length(variables) && !anyNA(points) &&
    is_grid(points, x[[1L]])
  if (!usable || estimator != "combined") {
    data <- kernel_data(made$fit, variables, made$exact)
    if (estimator != "combined") data <- one_sample_data(data)
    data <- smoothed_data(continuous_part(data, made$fit), smoother)
    at <- if (usable) unique(points) else density_grid(data, smoother)
    groups <- match(shown, labels)
    made$se <- estimator == "combined" && length(variables) == 1L
    x <- density_table(made$fit, data, at, groups, smoother, made)
  }
  data.frame(
    group = factor(x[[1L]], labels),
    setNames(unclass(x)[columns], paste0("x", seq_along(variables))),
    unclass(x)[c("estimate", "conf.low", "conf.high")]
  )
}

#' Can each group be drawn from these points? They must be a line or a full
#' grid.
#'
#' @param points Data frame of one or two columns.
#' @param group Vector: a label for each row.
#' @noRd
is_grid <- function(points, group) {
  all(vapply(split(points, group, drop = TRUE), function(part) {
    sides <- lengths(lapply(part, unique))
    all(sides > 1L) && (ncol(part) == 1L || prod(sides) == nrow(unique(part)))
  }, NA))
}

#' The lines that enclose the given shares of each group's density.
#'
#' @param table Data frame from `marginal_density()`.
#' @param pair Two strings: the variables.
#' @param estimator String.
#' @param probs Numeric vector.
#' @return A data frame in which `piece` is 1 where a line starts, and else 0.
#' @noRd
density_contours <- function(table, pair, estimator, probs) {
  pieces <- lapply(split(table, table$group, drop = TRUE), function(part) {
    across <- sort(unique(part$x1))
    up <- sort(unique(part$x2))
    height <- matrix(0, length(across), length(up))
    height[cbind(match(part$x1, across), match(part$x2, up))] <- part$estimate
    widths <- function(axis) (c(diff(axis), 0) + c(0, diff(axis))) / 2
    falling <- order(-height)
    enclosed <- cumsum((height * outer(widths(across), widths(up)))[falling])
    # Where the grid covers the density, its own total corrects the quadrature.
    total <- enclosed[length(enclosed)]
    if (total > 0.9) enclosed <- enclosed / total
    lapply(probs[probs <= max(enclosed)], function(prob) {
      level <- height[falling[which.max(enclosed >= prob)]]
      lines <- grDevices::contourLines(across, up, height, levels = level)
      do.call(rbind, lapply(lines, function(line) {
        data.frame(
          x_variable = pair[1L], y_variable = pair[2L], group = part$group[1L],
          estimator, prob, piece = as.integer(seq_along(line$x) == 1L),
          x = line$x, y = line$y
        )
      }))
    })
  })
  do.call(rbind, unlist(unname(pieces), recursive = FALSE))
}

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

#' @param rows Data frame with `group` and `estimator`.
#' @param x,y Numeric vectors: the points to keep clear of.
#' @noRd
draw_density_legend <- function(rows, x, y) {
  style <- group_styles(nlevels(rows$group))
  k <- sort(unique(as.integer(rows$group)))
  draw_legend(
    x, y,
    c(levels(rows$group)[k], if (any(rows$estimator != "combined")) {
      "Own rows only"
    }),
    col = c(style$col[k], "grey30"), lty = c(style$lty[k], 3),
    lwd = c(rep(2, length(k)), 1)
  )
}

#' @param curves Data frame: one variable's curves.
#' @param band,log,legend Flags.
#' @param ... Graphical parameters.
#' @noRd
draw_density_curves <- function(curves, band, log, legend, ...) {
  heights <- c(
    curves$estimate, if (!log) 0, if (band && !log) curves$conf.high
  )
  open_panel(curves$x, heights, list(
    xlab = curves$variable[1L], ylab = if (log) "Log density" else "Density"
  ), ...)
  colours <- group_styles(nlevels(curves$group))$col
  for (rows in split(curves, curves[c("group", "estimator")], drop = TRUE)) {
    if (band) {
      draw_band(rows$x, rows$conf.low, rows$conf.high, colours[rows$group[1L]])
    }
    draw_density_line(rows, rows$x, rows$estimate)
  }
  if (legend) draw_density_legend(curves, curves$x, curves$estimate)
}

#' @param contours Data frame: one pair's contours.
#' @param pair Two strings: the variables.
#' @param legend Flag: add the legend and title?
#' @param ... Graphical parameters.
#' @noRd
draw_density_contours <- function(contours, pair, legend, ...) {
  check_contours(contours)
  probs <- sort(unique(contours$prob))
  open_panel(contours$x, contours$y, list(
    xlab = pair[1L], ylab = pair[2L], main = if (legend) contour_title(probs)
  ), ...)
  for (rows in split(contours, contours$piece)) {
    draw_density_line(rows, rows$x, rows$y, 1.2 + (rows$prob[1L] == probs[1L]))
  }
  if (legend) draw_density_legend(contours, contours$x, contours$y)
}

#' @param contours Data frame or `NULL`.
#' @noRd
check_contours <- function(contours) {
  if (NROW(contours) == 0L) {
    abort(
      "argument", "The points hold too little of the density to draw its ",
      "contours. Leave out `at`, or use smaller `probs`."
    )
  }
  contours
}

#' @param probs Numeric vector.
#' @noRd
contour_title <- function(probs) {
  paste("Contours around", paste0(100 * probs, "%", collapse = ", "))
}

#' @param shown List from `density_plot_data()`.
#' @param variables Character vector.
#' @param band,log Flags.
#' @param ... Graphical parameters.
#' @noRd
draw_density_pairs <- function(shown, variables, band, log, ...) {
  p <- length(variables)
  old <- panel_layout(4L)
  on.exit(par(old))
  par(mfrow = c(p, p))
  par(mar = c(3.1, 3.1, 0.6, 0.6) * min(1, 5 / p), mex = min(1, 5 / p))
  for (row in seq_len(p)) {
    for (column in seq_len(p)) {
      pair <- variables[c(column, row)]
      if (column == row) {
        curves <- shown$curves[shown$curves$variable == pair[1L], ]
        draw_density_curves(curves, band, log, FALSE, ...)
      } else if (column < row) {
        chosen <- shown$contours$x_variable == pair[1L] &
          shown$contours$y_variable == pair[2L]
        draw_density_contours(shown$contours[chosen, ], pair, FALSE, ...)
      } else {
        plot.new()
        if (row == 1L && column == p) {
          draw_density_legend(shown$curves, 0, 0)
          mtext(contour_title(unique(shown$contours$prob)), 1, -1, cex = 0.65)
        }
      }
    }
  }
}
