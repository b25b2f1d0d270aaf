# ggplot2's versions of the plots of estimates, comparisons, ROC curves and
# paths.

#' @rdname plot.drm_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.drm_estimates <- function(object, type = c("auto", "curves", "points"),
                                   ...) {
  check_dots(...)
  drawing <- estimates_drawing(object, type)
  rows <- drawing$rows
  single <- nlevels(rows$panel) == 1L
  title <- if (single && nzchar(levels(rows$panel))) levels(rows$panel)
  stacked <- is.null(drawing$along) && nlevels(rows$panel) <= 4L
  facets <- if (!single) {
    ggplot2::facet_wrap("panel", scales = "free", ncol = if (stacked) 1L)
  }
  if (is.null(drawing$along)) {
    return(gg_forest(rows, drawing$null, list(
      xlab = drawing$estimate, main = title,
      log = if (drawing$log_estimate) "x"
    )) + facets)
  }
  scale <- function(logged, log, plain) {
    (if (logged) log else plain)(labels = plain_numbers)
  }
  ggplot2::ggplot(rows, mapped(
    x = "along", y = "estimate", colour = "series", linetype = "series"
  )) +
    (if (!is.null(drawing$null)) gg_guide(yintercept = drawing$null)) +
    gg_band(rows, "along", by = "series") +
    ggplot2::geom_line(
      linewidth = 0.8, na.rm = TRUE, show.legend = nlevels(rows$series) <= 20L
    ) +
    gg_groups(levels(rows$series)) +
    scale(
      drawing$log_along, ggplot2::scale_x_log10, ggplot2::scale_x_continuous
    ) +
    scale(
      drawing$log_estimate, ggplot2::scale_y_log10, ggplot2::scale_y_continuous
    ) +
    facets +
    ggplot2::labs(x = drawing$along, y = drawing$estimate, title = title)
}

#' @rdname plot.drm_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.drm_comparisons <- autoplot.drm_estimates

#' @rdname plot.drm_roc
#' @exportS3Method ggplot2::autoplot
autoplot.drm_roc <- function(object, ...) {
  check_dots(...)
  drawing <- roc_drawing(object)
  ggplot2::ggplot(
    drawing$curves, mapped(x = "x", y = "sensitivity", colour = "series")
  ) +
    ggplot2::geom_abline(colour = "grey70", linetype = 3) +
    gg_band(drawing$curves, "x", by = "series") +
    ggplot2::geom_path(
      data = drawing$empirical, linewidth = 0.3, show.legend = FALSE
    ) +
    ggplot2::geom_path(mapped(linetype = "series"), linewidth = 1) +
    ggplot2::geom_point(data = drawing$cutoffs, size = 3, show.legend = FALSE) +
    gg_groups(drawing$labels) +
    ggplot2::coord_equal() +
    ggplot2::labs(
      x = drawing$titles$xlab, y = drawing$titles$ylab,
      title = drawing$titles$main,
      caption = "Thin line: empirical curve. Point: cut-off."
    )
}

#' @exportS3Method ggplot2::autoplot
autoplot.drm_path <- function(object, ...) {
  check_dots(...)
  shown <- drawn_lambdas(object)
  path <- as.data.frame(object)[shown, ]
  titles <- c(
    "Coefficient", "log10 of the p-value", "Cross-validated loss"
  )
  panel <- function(k, ...) in_panel(list(...), titles[k], titles)
  lines <- path_lines(object)
  slopes <- panel(1L,
    lambda = path$lambda, term = rep(object$slopes, each = nrow(path)),
    value = as.vector(lines$slopes)
  )
  named <- slopes$term %in% lines$named
  curve <- function(data) {
    ggplot2::geom_line(
      data = data, colour = group_styles(1L)$col, linewidth = 0.8, na.rm = TRUE
    )
  }
  loss <- panel(3L,
    lambda = path$lambda, value = path$cv_loss,
    conf.low = path$cv_loss - path$cv_error,
    conf.high = path$cv_loss + path$cv_error
  )
  ggplot2::ggplot(slopes, mapped(x = "lambda", y = "value")) +
    gg_guide(yintercept = 0, data = slopes[1L, "panel", drop = FALSE]) +
    (if (isTRUE(object$best > 0)) gg_guide(xintercept = object$best)) +
    (if (!all(named)) {
      ggplot2::geom_line(
        mapped(group = "term"), slopes[!named, ],
        colour = "grey75", linewidth = 0.3, na.rm = TRUE
      )
    }) +
    ggplot2::geom_line(
      mapped(colour = "term", linetype = "term"), slopes[named, ],
      linewidth = 0.8, na.rm = TRUE
    ) +
    (if (!all(is.na(path$p.value))) {
      tests <- panel(2L,
        lambda = path$lambda, value = log10(pmax(path$p.value, 1e-300))
      )
      list(curve(tests), gg_guide(
        yintercept = log10(0.05), data = tests[1L, "panel", drop = FALSE]
      ))
    }) +
    (if (object$folds > 0L) list(gg_band(loss, "lambda"), curve(loss))) +
    gg_groups(lines$named) +
    ggplot2::scale_x_log10(labels = plain_numbers) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    ggplot2::labs(
      x = expression(lambda), y = NULL,
      caption = if (object$test != "none") paste("Test:", object$test)
    )
}
