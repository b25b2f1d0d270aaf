# The plot of a table from influence(), in base graphics and in ggplot2.

#' What the plot of influence draws.
#'
#' @param table A `tiltlik_influence` table.
#' @param labels Any object: should be how many points to name.
#' @return A list: `points`, `named` (some of them) and the axes' `titles`.
#' @noRd
influence_points <- function(table, labels) {
  count <- check_count(labels, "labels", 0)
  points <- data.frame(
    position = seq_len(nrow(table)), distance = table$cooks.distance,
    label = table$label
  )
  points <- points[is.finite(points$distance), ]
  largest <- utils::head(order(points$distance, decreasing = TRUE), count)
  unit <- attr(table, "by") %||% "row"
  list(points = points, named = points[largest, ], titles = list(
    xlab = paste0("Position of the ", unit, " in the fit"),
    ylab = "Cook's distance", main = paste("Influence of each", unit)
  ))
}

#' @rdname tiltlik-influence
#' @export
plot.tiltlik_influence <- function(x, labels = 3, ...) {
  drawn <- influence_points(x, labels)
  points <- drawn$points
  named <- drawn$named
  open_panel(points$position, c(0, 1.08 * points$distance), drawn$titles, ...)
  segments(
    points$position, 0, points$position, points$distance,
    col = group_styles(1L)$col
  )
  if (nrow(named) > 0L) {
    graphics::points(named$position, named$distance, pch = 16, cex = 0.7)
    text(
      named$position, named$distance, named$label,
      pos = ifelse(named$position > nrow(x) / 2, 2L, 4L), cex = 0.85, xpd = NA
    )
  }
  invisible(x)
}

#' @rdname tiltlik-influence
#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_influence <- function(object, labels = 3, ...) {
  check_dots(...)
  drawn <- influence_points(object, labels)
  ggplot2::ggplot(drawn$points, mapped(x = "position", y = "distance")) +
    ggplot2::geom_segment(
      mapped(xend = "position"),
      yend = 0, colour = group_styles(1L)$col
    ) +
    ggplot2::geom_point(data = drawn$named) +
    ggplot2::geom_text(
      mapped(label = "label"), drawn$named,
      hjust = "inward", vjust = -0.6, size = 3.2
    ) +
    ggplot2::expand_limits(y = c(0, 1.06 * max(drawn$points$distance))) +
    ggplot2::labs(
      x = drawn$titles$xlab, y = drawn$titles$ylab, title = drawn$titles$main
    )
}
