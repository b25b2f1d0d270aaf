#' Plot an ROC curve
#'
#' Draws each score's fitted ROC curve with pointwise confidence intervals, and
#' marks its cut-off. The thin line is the empirical curve. If the two are far
#' apart, the tilt does not fit. For the log ratio of several variables, the
#' thick line is cross-validated and the thin one is not, so the gap between
#' them is the optimism.
#'
#' @param x,object A table from [drm_roc()].
#' @param ... Graphical parameters for `plot()`, such as `main`.
#' @return A data frame of the curves, invisibly, with the columns `group`,
#'   `specificity`, `sensitivity`, `conf.low` and `conf.high`; or a ggplot.
#' @examples
#' plot(drm_roc(drm_fit(glu ~ type, MASS::Pima.te)))
#' @export
plot.drm_roc <- function(x, ...) {
  drawing <- roc_drawing(x)
  open_panel(0:1, 0:1, drawing$titles, ...)
  abline(0, 1, col = "grey70", lty = 3)
  styles <- group_styles(length(drawing$labels))
  for (k in seq_along(drawing$labels)) {
    own <- lapply(drawing[c("curves", "empirical", "cutoffs")], function(rows) {
      rows[rows$series == drawing$labels[k], ]
    })
    colour <- styles$col[k]
    draw_band(own$curves$x, own$curves$conf.low, own$curves$conf.high, colour)
    lines(own$empirical$x, own$empirical$sensitivity, col = colour, lwd = 0.7)
    lines(own$curves$x, own$curves$sensitivity,
      col = colour, lty = styles$lty[k], lwd = 2.5
    )
    points(own$cutoffs$x, own$cutoffs$sensitivity,
      pch = 21, bg = colour, cex = 1.3
    )
  }
  count <- length(drawing$labels)
  legend("bottomright",
    legend = c(drawing$labels, "Empirical", "Cut-off"), bty = "n", cex = 0.85,
    col = c(styles$col, "grey30", "black"), lty = c(styles$lty, 1, NA),
    lwd = c(rep(2.5, count), 0.7, 1), pch = c(rep(NA, count + 1L), 21),
    pt.bg = "grey60", seg.len = 2.6
  )
  invisible(drawing$curves[setdiff(names(drawing$curves), c("series", "x"))])
}

#' What to draw for a table from `drm_roc()`.
#'
#' @param table A `drm_roc`.
#' @return A list: the scores' `labels`; the data frames `curves`, `empirical`
#'   and `cutoffs`, each with `series` and `x`; and the `titles`.
#' @noRd
roc_drawing <- function(table) {
  shown <- sort(unique(table_cells(table)[, 2L]))
  joint <- attr(table, "joint")
  roc <- joint$roc
  scores <- joint$groups[shown]
  labels <- sprintf(
    "%s, AUC %.2f", ifelse(roc$validated[shown], "Cross-validated", scores),
    joint$estimate[1L, shown]
  )
  stacked <- function(tables) {
    rows <- do.call(rbind, unname(tables[shown]))
    index <- rep(seq_along(shown), vapply(tables[shown], nrow, 1L))
    data.frame(
      group = scores[index], rows, series = labels[index],
      x = 1 - rows$specificity
    )
  }
  groups <- named_groups(roc$groups, roc$group_name)
  list(
    labels = labels, curves = stacked(roc$curves),
    empirical = stacked(roc$empirical),
    cutoffs = stacked(lapply(seq_along(joint$groups), function(k) {
      data.frame(
        specificity = joint$estimate[5L, k], sensitivity = joint$estimate[4L, k]
      )
    })),
    titles = list(
      xlab = "1 - specificity", ylab = "Sensitivity",
      main = paste(groups[2L], "against", groups[1L])
    )
  )
}
