# autoplot() for kernel densities and regressions.

#' The layers of one kind of density line: combined, and thinly one-sample.
#'
#' @param rows Data frame with `x`, `y`, `piece`, `group` and `estimator`.
#' @noRd
gg_density_lines <- function(rows) {
  combined <- rows$estimator == "combined"
  list(
    ggplot2::geom_path(
      mapped(linetype = "group"), rows[combined, ],
      linewidth = 0.7, na.rm = TRUE
    ),
    if (!all(combined)) {
      ggplot2::geom_path(
        data = rows[!combined, ], linetype = 3, linewidth = 0.4, na.rm = TRUE,
        show.legend = FALSE
      )
    }
  )
}

#' Each panel's line through the quartiles, as `qqline()` draws it.
#'
#' @param points Data frame from `regression_points()`.
#' @noRd
gg_quartile_lines <- function(points) {
  lines <- lapply(split(points, points$group, drop = TRUE), function(own) {
    quartiles <- quantile(own$y, c(0.25, 0.75), names = FALSE, na.rm = TRUE)
    data.frame(
      own[1L, c("group", "variable")],
      intercept = mean(quartiles), slope = diff(quartiles) / (2 * qnorm(0.75))
    )
  })
  ggplot2::geom_abline(
    mapped(intercept = "intercept", slope = "slope"), do.call(rbind, lines),
    colour = "grey30"
  )
}

#' The semiparametric curves and bands, and any rivals' curves.
#'
#' @param curves Data frame from `regression_curves()`.
#' @noRd
gg_regression_curves <- function(curves) {
  own <- curves$model == "semiparametric"
  list(
    gg_band(curves[own, ], "x", by = "group"),
    ggplot2::geom_line(
      mapped(y = "estimate", colour = "group"), curves[own, ],
      linewidth = 0.9, show.legend = FALSE, na.rm = TRUE
    ),
    if (!all(own)) {
      list(
        ggplot2::geom_line(
          mapped(y = "estimate", linetype = "model"), curves[!own, ],
          na.rm = TRUE
        ),
        ggplot2::scale_linetype_manual(
          name = "Own rows only", values = setNames(c(2, 1, 3), rival_names)
        )
      )
    }
  )
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.drm_density <- function(object, one_sample = FALSE, band = TRUE,
                                 probs = c(0.5, 0.9), ...) {
  check_dots(...)
  shown <- density_plot_data(
    object, check_flag(one_sample, "one_sample"),
    check_level(probs, "probs", TRUE)
  )
  variables <- colnames(attr(object, "bw"))
  height <- if (attr(object, "density")$log) "Log density" else "Density"
  curves <- shown$curves
  contours <- if (length(variables) > 1L) check_contours(shown$contours)
  curve_titles <- sprintf("%s of %s", height, curves$variable)
  pair_titles <- sprintf(
    "%s against %s", contours$y_variable, contours$x_variable
  )
  titles <- unique(c(curve_titles, pair_titles))
  if (!is.null(curves)) {
    curves <- in_panel(curves, curve_titles, titles)
    curves$y <- curves$estimate
    curves$piece <- as.integer(curves$group)
  }
  if (!is.null(contours)) contours <- in_panel(contours, pair_titles, titles)
  drawn <- curves %||% contours
  several <- length(variables) > 2L
  ggplot2::ggplot(
    drawn, mapped(x = "x", y = "y", colour = "group", group = "piece")
  ) +
    (if (check_flag(band, "band") && !is.null(curves)) {
      gg_band(curves, "x", by = "group")
    }) +
    lapply(Filter(length, list(curves, contours)), gg_density_lines) +
    gg_groups(levels(drawn$group), attr(object, "density")$fit$group_name) +
    (if (several) ggplot2::facet_wrap("panel", scales = "free")) +
    ggplot2::labs(
      x = if (!several) variables[1L],
      y = if (!several) c(variables, height)[2L],
      title = if (!is.null(contours)) contour_title(unique(contours$prob)),
      caption = if (one_sample) "Dotted: from the group's own rows only"
    )
}

#' @exportS3Method ggplot2::autoplot
autoplot.drm_regress <- function(object, which = c("curve", "residuals", "qq"),
                                 compare = FALSE, variables = NULL, at = NULL,
                                 group = NULL, level = 0.95, ...) {
  check_dots(...)
  which <- check_choice(which, c("curve", "residuals", "qq"), "which")
  shown <- regression_plot_data(
    object, which, compare, variables, at, group, level
  )
  along <- unique(shown$points$variable)
  ordered <- function(data) {
    replace(data, "variable", factor(data$variable, along))
  }
  points <- ordered(shown$points)
  several <- length(along) > 1L
  ggplot2::ggplot(points, mapped(x = "x", y = "y")) +
    ggplot2::geom_point(
      mapped(colour = "group"),
      size = 0.9, show.legend = FALSE, na.rm = TRUE,
      alpha = min(0.7, 6 / sqrt(max(table(points$group)) / length(along)))
    ) +
    gg_groups(levels(points$group))[1:2] +
    switch(which,
      curve = gg_regression_curves(ordered(shown$curves)),
      residuals = gg_guide(yintercept = 0),
      qq = gg_quartile_lines(points)
    ) +
    # Where rows are few, a band can be far wider than the data.
    ggplot2::coord_cartesian(ylim = range(points$y, finite = TRUE)) +
    (if (several) {
      ggplot2::facet_grid(group ~ variable, scales = "free_x", switch = "x")
    } else {
      ggplot2::facet_wrap("group")
    }) +
    ggplot2::labs(
      x = if (!several) along, y = shown$ylab,
      caption = if (length(shown$at) > 1L) {
        paste("Otherwise held at", toString(paste(
          names(shown$at), "=", signif(shown$at, 4L)
        )))
      }
    )
}

# nolint end
