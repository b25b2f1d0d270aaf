#' Plot estimates and comparisons
#'
#' A table with five or more values of one variable, such as a CDF on a grid or
#' many quantiles, is drawn as curves with their bands, all in one panel. Any
#' other table is drawn as a forest plot, with a point and an interval for each
#' row. Quantities in different units get panels of their own. Ratios, and
#' variables that are strongly skewed, get a log axis.
#'
#' @param x,object An [estimates table][drm_estimates], a table from
#'   [drm_compare()], or some of their rows.
#' @param type String: `"curves"` or `"points"`, or `"auto"` for the rule above.
#' @param ... Graphical parameters for `plot()`, such as `main` and `xlim`.
#' @return The table, invisibly; or a ggplot.
#' @examples
#' fit <- drm_fit(weight ~ feed, chickwts)
#' plot(quantile(fit, 0.5))
#' plot(drm_compare(drm_mean(fit), adjust = "maxT"))
#'
#' fit <- drm_fit(glu ~ type, MASS::Pima.te)
#' cdfs <- drm_cdf(fit, seq(70, 190, 5), simultaneous = TRUE)
#' plot(cdfs)
#' plot(drm_compare(cdfs))
#' @export
plot.drm_estimates <- function(x, type = c("auto", "curves", "points"), ...) {
  drawing <- estimates_drawing(x, type)
  panels <- split(drawing$rows, drawing$rows$panel)
  old <- panel_layout(length(panels))
  on.exit(par(old))
  for (k in seq_along(panels)) {
    title <- names(panels)[k]
    if (is.null(drawing$along)) {
      forest_plot(panels[[k]], drawing$null, list(
        xlab = drawing$estimate, main = title,
        log = if (drawing$log_estimate) "x" else ""
      ), ...)
    } else {
      draw_estimate_curves(panels[[k]], drawing, title, ...)
    }
  }
  invisible(x)
}

#' @rdname plot.drm_estimates
#' @export
plot.drm_comparisons <- plot.drm_estimates

#' Draw one panel of curves with their bands.
#'
#' @param rows Data frame: some of a drawing's rows.
#' @param drawing List from `estimates_drawing()`.
#' @noRd
draw_estimate_curves <- function(rows, drawing, title, ...) {
  logs <- c(x = drawing$log_along, y = drawing$log_estimate)
  heights <- c(rows$estimate, rows$conf.low, rows$conf.high, drawing$null)
  open_panel(rows$along, heights[!logs[["y"]] | heights > 0], list(
    xlab = drawing$along, ylab = drawing$estimate, main = title,
    log = paste(names(which(logs)), collapse = "")
  ), ...)
  if (!is.null(drawing$null)) abline(h = drawing$null, col = "grey50", lty = 2)
  series <- split(rows, rows$series)
  styles <- group_styles(length(series))
  for (k in seq_along(series)) {
    own <- series[[k]]
    draw_band(own$along, own$conf.low, own$conf.high, styles$col[k])
    lines(own$along, own$estimate,
      col = styles$col[k], lty = styles$lty[k], lwd = 2
    )
  }
  if (length(series) <= 20L) {
    draw_legend(
      if (logs[["x"]]) log10(rows$along) else rows$along,
      if (logs[["y"]]) log10(rows$estimate) else rows$estimate, names(series),
      col = styles$col, lty = styles$lty, lwd = 2
    )
  }
}

#' What to draw for an estimates table or a table of comparisons.
#'
#' @param type The user's argument.
#' @return A list: the `rows`, each with its `panel`, `series`, `label` and
#'   `along`; the axes' titles `estimate` and `along`, which is `NULL` for a
#'   forest plot; the flags `log_estimate` and `log_along`; and the `null`.
#' @noRd
estimates_drawing <- function(table, type) {
  type <- check_choice(type, c("auto", "curves", "points"), "type")
  drawing <- if (inherits(table, "drm_comparisons")) {
    comparison_series(table)
  } else {
    group_series(table)
  }
  points <- drawing$points
  named <- vapply(points, is.character, NA)
  along <- curve_variable(points[!named], type)
  varying <- !named & lengths(lapply(points, unique)) > 1L
  within <- if (is.null(along)) varying else names(points) == along
  labels <- function(columns) {
    if (any(columns)) point_names(points[columns]) else ""
  }
  in_order <- function(x) factor(x, unique(x))
  rows <- data.frame(
    as.data.frame(table)[c("estimate", "conf.low", "conf.high")],
    series = in_order(drawing$series), panel = in_order(labels(!within)),
    label = paste0(drawing$series, if (any(within)) ", ", labels(within)),
    along = if (is.null(along)) {
      as.integer(in_order(labels(within)))
    } else {
      points[[along]]
    }
  )
  drawing$rows <- rows[order(rows$panel, rows$along, rows$series), ]
  drawing$log_estimate <- drawing$log_estimate %||%
    (drawing$quantiles && needs_log_axis(rows$estimate) &&
      !any(rows$conf.low <= 0 & is.finite(rows$conf.low)))
  drawing$log_along <- !is.null(along) && needs_log_axis(rows$along)
  c(drawing, list(
    along = if (identical(along, "prob")) "Probability" else along
  ))
}

#' The column along which a table is drawn as curves, or `NULL` for points.
#'
#' @param points Data frame: the table's points, without their names.
#' @param type String.
#' @noRd
curve_variable <- function(points, type) {
  distinct <- lengths(lapply(Filter(is.numeric, points), unique))
  least <- if (type == "curves") 2L else 5L
  along <- names(which.max(distinct))
  # The other columns make the panels, which must leave points for a curve.
  others <- points[setdiff(names(points), along)]
  panel <- do.call(paste, c(list(character(nrow(points))), unname(others)))
  usable <- length(along) == 1L &&
    max(lengths(lapply(split(points[[along]], panel), unique))) >= least
  if (type == "curves" && !usable) {
    abort(
      "argument", "Curves need a table with several values of one numeric ",
      "variable. Use `type = \"points\"`."
    )
  }
  if (usable && type != "points") along
}

#' The parts of a drawing that come from an estimates table.
#' @noRd
group_series <- function(table) {
  cells <- table_cells(table)
  joint <- attr(table, "joint")
  list(
    series = named_groups(joint$groups, joint$labels$group)[cells[, 2L]],
    points = joint$points[cells[, 1L], , drop = FALSE],
    estimate = interval_title(
      joint$labels$estimate %||% "Estimate", joint$level, joint$simultaneous
    ),
    quantiles = "prob" %in% names(joint$points)
  )
}

#' The parts of a drawing that come from a table of comparisons.
#'
#' @param table A `drm_comparisons`.
#' @noRd
comparison_series <- function(table) {
  plan <- table_plan(table)
  joint <- plan$joint
  what <- joint$labels$estimate %||% "estimate"
  what <- sub("^([A-Z])([a-z])", "\\L\\1\\2", what, perl = TRUE)
  list(
    series = contrast_labels(
      plan, named_groups(joint$groups, joint$labels$group)
    ),
    points = joint$points[plan$cells[, 3L], , drop = FALSE],
    estimate = interval_title(switch(plan$scale,
      difference = paste("Difference in", what),
      ratio = paste0("Ratio of ", sub("y$", "ie", what), "s"),
      odds_ratio = "Odds ratio"
    ), plan$level, plan$simultaneous),
    null = as.double(plan$scale != "difference"),
    log_estimate = plan$scale != "difference"
  )
}

#' An axis's title, which says what the intervals are.
#'
#' @param what String.
#' @param simultaneous Flag or `NULL`.
#' @noRd
interval_title <- function(what, level, simultaneous) {
  paste0(
    what, " (", if (isTRUE(simultaneous)) "joint ", 100 * level, "% intervals)"
  )
}

#' Groups' labels that can stand alone: "stage 2", and not "2".
#'
#' @param name String or `NULL`: the grouping variable's.
#' @noRd
named_groups <- function(labels, name) {
  bare <- nchar(labels) <= 2L | !grepl("[[:alpha:]]", labels) |
    tolower(labels) %in% c("yes", "true", "false")
  if (is.null(name) || !any(bare)) labels else paste(name, labels)
}

#' Are values positive, and so skewed that most would crowd one end of an axis?
#'
#' @param values Numeric vector.
#' @noRd
needs_log_axis <- function(values) {
  values <- values[is.finite(values)]
  length(values) > 2L && min(values) > 0 && max(values) > 10 * min(values) &&
    median(values) - min(values) < 0.2 * diff(range(values))
}
