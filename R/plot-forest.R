# Forest plots: a labelled row for each estimate and its interval.

#' Draw a forest plot. An end that is infinite gets an arrow.
#'
#' @param table Data frame of `label`, `estimate`, `conf.low` and `conf.high`.
#' @param null Number or `NULL`: where to draw a line of no effect.
#' @param defaults Named list of arguments to `plot.default()`, such as `xlab`,
#'   `main` and `log`.
#' @noRd
forest_plot <- function(table, null, defaults, ...) {
  rows <- rev(seq_len(nrow(table)))
  size <- min(1, 1.1 * par("pin")[2L] / (par("csi") * length(rows)))
  width <- max(strwidth(table$label, "inches", cex = size))
  room <- 0.5 * par("fin")[1L]
  size <- size * min(1, room / width)
  old <- par(mai = replace(par("mai"), 2L, min(width, room) + 0.3))
  on.exit(par(old))
  values <- c(table$estimate, table$conf.low, table$conf.high, null)
  logged <- identical(defaults$log, "x")
  open_panel(
    values[!logged | values > 0], c(0.5, length(rows) + 0.5),
    c(defaults, list(yaxt = "n", ylab = "")), ...
  )
  axis(2L, rows, table$label, las = 1L, tick = FALSE, cex.axis = size,
    gap.axis = -1, mgp = c(3, 0.4, 0)
  )
  if (!is.null(null)) abline(v = null, col = "grey50", lty = 2)
  colour <- group_styles(1L)$col
  edges <- grconvertX(0:1, "npc")
  low <- pmax(table$conf.low, edges[1L])
  high <- pmin(table$conf.high, edges[2L])
  segments(low, rows, high, rows, col = colour, lwd = 2)
  for (side in 1:2) {
    cut <- which(cbind(low, high)[, side] == edges[side])
    arrows(
      rep(grconvertX(c(0.02, 0.98)[side], "npc"), length(cut)), rows[cut],
      rep(edges[side], length(cut)), rows[cut],
      length = 0.07, col = colour, lwd = 2
    )
  }
  points(table$estimate, rows, pch = 16, col = colour)
  invisible(table)
}

#' A forest plot in ggplot2.
#'
#' @inheritParams forest_plot
#' @noRd
gg_forest <- function(table, null, defaults) {
  table$row <- factor(seq_len(nrow(table)), rev(seq_len(nrow(table))))
  colour <- group_styles(1L)$col
  ggplot2::ggplot(table, mapped(x = "estimate", y = "row")) +
    (if (!is.null(null)) gg_guide(xintercept = null)) +
    ggplot2::geom_linerange(
      mapped(xmin = "conf.low", xmax = "conf.high"),
      colour = colour, linewidth = 0.7, na.rm = TRUE
    ) +
    ggplot2::geom_point(colour = colour, size = 2, na.rm = TRUE) +
    ggplot2::scale_y_discrete(labels = setNames(table$label, table$row)) +
    (if (identical(defaults$log, "x")) {
      ggplot2::scale_x_log10(labels = plain_numbers)
    }) +
    ggplot2::labs(x = defaults$xlab, y = NULL, title = defaults$main)
}

#' The arguments of `forest_plot()` for a matrix of intervals.
#'
#' @param intervals A `tiltlik_confint` matrix.
#' @param exponentiate,intercept Any objects: should be flags.
#' @noRd
coefficient_forest <- function(intervals, exponentiate, intercept) {
  table <- data.frame(
    label = rownames(intervals), estimate = attr(intervals, "estimate") %||% NA,
    conf.low = intervals[, 1L], conf.high = intervals[, 2L], row.names = NULL
  )
  slopes <- !endsWith(table$label, "(Intercept)")
  if (!check_flag(intercept, "intercept") && any(slopes)) {
    table <- table[slopes, ]
  }
  if (check_flag(exponentiate, "exponentiate")) table[-1L] <- exp(table[-1L])
  tails <- as.double(sub(" %", "", colnames(intervals), fixed = TRUE))
  list(
    table = table,
    # Zero means no effect only where there is an intercept to differ from.
    null = if (exponentiate || !all(slopes) ||
      isTRUE(min(table$conf.low) < 0 && max(table$conf.high) > 0)) {
      as.double(exponentiate)
    },
    defaults = list(
      xlab = paste0(
        if (exponentiate) "Exponentiated estimate" else "Estimate", " and ",
        diff(tails), "% interval"
      ),
      log = if (exponentiate) "x" else ""
    )
  )
}

#' A forest plot of coefficients
#'
#' Each coefficient is drawn as a point with its confidence interval.
#'
#' @param x,object A matrix from [confint()][confint.tiltlik_fit].
#' @param exponentiate `TRUE` or `FALSE`: show ratios, on a log axis? That suits
#'   a log or logit link, and a density ratio model's slopes.
#' @param intercept `TRUE` or `FALSE`: show the intercepts too?
#' @param ... Graphical parameters for `plot()`, such as `main` and `xlim`.
#' @return The table that was drawn, invisibly; or a ggplot.
#' @examples
#' fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
#' plot(confint(fit), exponentiate = TRUE)
#' @export
plot.tiltlik_confint <- function(x, exponentiate = FALSE, intercept = FALSE,
                                 ...) {
  forest <- coefficient_forest(x, exponentiate, intercept)
  forest_plot(forest$table, forest$null, forest$defaults, ...)
}

#' @rdname plot.tiltlik_confint
#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_confint <- function(object, exponentiate = FALSE,
                                     intercept = FALSE, ...) {
  check_dots(...)
  do.call(gg_forest, coefficient_forest(object, exponentiate, intercept))
}
