# autoplot() for kernel densities and regressions.

#' The layers of density lines: combined, and thinly one-sample.
#'
#' @param rows Data frame with `x`, `y`, `piece`, `group` and `estimator`, and
#'   with `prob` for contours; or `NULL`.
#' @noRd
gg_density_lines <- function(rows) {
  if (is.null(rows)) {
    return(NULL)
  }
  combined <- rows$estimator == "combined"
  lines <- function(mapping, ...) {
    ggplot2::geom_path(mapping, rows[combined, ], na.rm = TRUE, ...)
  }
  if (!is.null(rows$prob)) rows$share <- contour_labels(rows$prob)
  list(
    if (is.null(rows$prob)) {
      lines(mapped(linetype = "group"), linewidth = 0.7)
    } else {
      widths <- contour_widths(rows$prob)
      list(
        lines(mapped(linetype = "group", linewidth = "share")),
        ggplot2::scale_linewidth_manual(
          name = "Contour", values = 0.4 * widths, breaks = names(widths)
        )
      )
    },
    if (!all(combined)) {
      ggplot2::geom_path(
        data = rows[!combined, ], linetype = 3, linewidth = 0.4, na.rm = TRUE,
        show.legend = FALSE
      )
    }
  )
}

#' The layers of atoms' needles.
#'
#' @param atoms Data frame from `drawn_atoms()`, or `NULL`.
#' @noRd
gg_atoms <- function(atoms) {
  if (is.null(atoms)) {
    return(NULL)
  }
  atoms <- atoms[order(-atoms$y), ]
  atoms$piece <- 0L
  list(
    ggplot2::geom_segment(
      mapped(xend = "x", yend = "low"), atoms,
      linewidth = 0.7, show.legend = FALSE
    ),
    ggplot2::geom_point(data = atoms, show.legend = FALSE),
    ggplot2::geom_text(
      mapped(label = "label"), atoms,
      hjust = -0.15, size = 3, show.legend = FALSE
    )
  )
}

#' A density's curves, atoms and contours, each with its `panel`. Panels share
#' their kind of axis, so where there are several, logarithms are taken here.
#'
#' @param shown List from `density_plot_data()`.
#' @param log Flag: are the estimates log densities?
#' @noRd
density_panels <- function(shown, variables, log) {
  logged <- if (length(variables) > 2L) shown$log_axis
  named <- function(name) {
    ifelse(name %in% logged, paste0("log10(", name, ")"), name)
  }
  moved <- function(values, name) {
    chosen <- rep_len(name %in% logged, length(values))
    replace(values, chosen, log10(values[chosen]))
  }
  panels <- list()
  for (variable in unique(shown$curves$variable)) {
    curves <- drawn_curves(shown, variable, log)
    atoms <- drawn_atoms(shown, variable, curves)
    curves$y <- curves$estimate
    curves$piece <- as.integer(curves$group)
    for (part in c("curves", if (!is.null(atoms)) "atoms")) {
      rows <- if (part == "curves") curves else atoms
      rows$x <- moved(rows$x, variable)
      rows$panel <- paste(density_title(NULL, "", log), "of", named(variable))
      panels[[part]] <- rbind(panels[[part]], rows)
    }
  }
  rows <- shown$contours
  if (!is.null(rows)) {
    rows$x <- moved(rows$x, rows$x_variable)
    rows$y <- moved(rows$y, rows$y_variable)
    rows$panel <-
      paste(named(rows$y_variable), "against", named(rows$x_variable))
    panels$contours <- rows
  }
  titles <- unique(unlist(lapply(panels, `[[`, "panel")))
  lapply(panels, function(rows) {
    replace(rows, "panel", factor(rows$panel, titles))
  })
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
                                 probs = c(0.5, 0.9), log_axis = NULL, ...) {
  check_dots(...)
  shown <- density_plot_data(object, one_sample, probs, log_axis)
  variables <- colnames(attr(object, "bw"))
  made <- attr(object, "density")
  panels <- density_panels(shown, variables, made$log)
  drawn <- panels$curves %||% panels$contours
  several <- length(variables) > 2L
  logged <- !several & variables[1:2] %in% shown$log_axis
  titles <- if (several) {
    c("Last variable in the panel's title", "Density, or first variable")
  } else {
    c(variables, density_title(shown, variables[1L], made$log))
  }
  ggplot2::ggplot(
    drawn, mapped(x = "x", y = "y", colour = "group", group = "piece")
  ) +
    (if (check_flag(band, "band") && !is.null(panels$curves)) {
      gg_band(panels$curves, "x", by = "group")
    }) +
    gg_density_lines(panels$curves) +
    gg_density_lines(panels$contours) +
    gg_atoms(panels$atoms) +
    gg_groups(levels(drawn$group), made$fit$group_name) +
    gg_plain_axes(c("x", "y")[logged]) +
    (if (several) ggplot2::facet_wrap("panel", scales = "free")) +
    ggplot2::labs(
      x = titles[1L], y = titles[2L],
      caption = if (one_sample) "Dotted: from the group's own rows only"
    )
}

#' @exportS3Method ggplot2::autoplot
autoplot.drm_regress <- function(object, which = c("curve", "residuals", "qq"),
                                 compare = FALSE, variables = NULL, at = NULL,
                                 group = NULL, level = 0.95, log_axis = NULL,
                                 ...) {
  check_dots(...)
  which <- check_choice(which, c("curve", "residuals", "qq"), "which")
  shown <- regression_plot_data(
    object, which, compare, variables, at, group, level, log_axis
  )
  along <- unique(shown$points$variable)
  ordered <- function(data) {
    replace(data, "variable", factor(data$variable, along))
  }
  points <- ordered(shown$points)
  several <- length(along) > 1L
  labeller <- ggplot2::labeller(group = shown$titles)
  ggplot2::ggplot(points, mapped(x = "x", y = "y")) +
    ggplot2::geom_point(
      mapped(colour = "group"),
      size = 0.9, show.legend = FALSE, na.rm = TRUE,
      alpha = min(0.7, 6 / sqrt(max(table(points$group)) / length(along)))
    ) +
    gg_groups(levels(points$group))[1:2] +
    switch(which,
      curve = gg_regression_curves(ordered(drawn_regressions(shown))),
      residuals = gg_guide(yintercept = 0),
      qq = gg_quartile_lines(points)
    ) +
    gg_plain_axes(
      c("x", "y")[c(all(along %in% shown$log_axis), shown$log_response)]
    ) +
    # Where rows are few, a band can be far wider than the data.
    ggplot2::coord_cartesian(ylim = range(points$y, finite = TRUE)) +
    (if (several) {
      ggplot2::facet_grid(
        group ~ variable,
        scales = "free_x", switch = "x", labeller = labeller
      )
    } else {
      ggplot2::facet_wrap("group", labeller = labeller)
    }) +
    ggplot2::labs(
      x = if (several) "Covariate" else along, y = shown$ylab,
      caption = if (length(shown$at) > 1L) {
        paste("Otherwise held at", toString(paste(
          names(shown$at), "=", signif(shown$at, 4L)
        )))
      }
    )
}

# nolint end
