# autoplot() for density ratio fits and powers.

#' `draw_diagnostic()` as a ggplot.
#'
#' @inheritParams draw_diagnostic
#' @noRd
gg_diagnostic <- function(fit, pairs, level) {
  groups <- levels(pairs$group)
  notes <- data.frame(
    group = factor(groups, groups), empirical = 0, fitted = 1,
    label = measure_labels(attr(pairs, "measures"))
  )
  ggplot2::ggplot(pairs, mapped(x = "empirical", y = "fitted")) +
    gg_band(diagnostic_bands(pairs, level), "empirical", colour = "grey40") +
    ggplot2::geom_abline(colour = "grey30") +
    ggplot2::geom_point(
      mapped(colour = "group"), visible_pairs(pairs),
      size = 0.8, show.legend = FALSE
    ) +
    ggplot2::geom_text(
      mapped(label = "label"), notes,
      hjust = 0, vjust = 1, size = if (length(groups) > 9L) 2.3 else 3
    ) +
    gg_groups(names(fit$sizes)) +
    ggplot2::scale_x_continuous(labels = plain_numbers) +
    ggplot2::scale_y_continuous(labels = plain_numbers) +
    ggplot2::facet_wrap(
      "group",
      labeller = ggplot2::as_labeller(diagnostic_titles(fit))
    ) +
    ggplot2::labs(
      x = paste(empirical_name(fit), "CDF"), y = "Fitted CDF",
      caption = lack_of_fit_caption(fit)
    )
}

#' `draw_group_curves()` as a ggplot.
#'
#' @param curves Data frame from `drm_plot_data()`.
#' @param ratio Flag: are they density ratios, or CDFs?
#' @param overlay Flag: do the groups share a panel?
#' @noRd
gg_group_curves <- function(fit, curves, ratio, overlay) {
  axes <- gg_variable_axes(fit, levels(curves$variable))
  lines <- curves
  logged <- axes$logged[lines$variable]
  lines$value[logged] <- log10(lines$value[logged])
  atoms <- lines[is_atom_row(lines), ]
  lines <- lines[!is_atom_row(lines), ]
  if (!ratio) {
    parts <- split(lines, lines[c("variable", "group")], drop = TRUE)
    lines <- do.call(rbind, lapply(parts, stair_rows, "value"))
  }
  empirical <- !ratio && (!overlay || nlevels(curves$group) <= 3L)
  types <- group_styles(length(fit$sizes))$lty
  if (!overlay) types[] <- 1
  several <- length(axes$titles) > 1L
  ggplot2::ggplot(curves, mapped(x = "value", group = "group")) +
    gg_band(lines, "value", by = "group") +
    (if (ratio) gg_ratio_layers(atoms)) +
    (if (empirical) {
      ggplot2::geom_path(
        mapped(y = "empirical"), lines,
        colour = "grey25", linewidth = 0.3
      )
    }) +
    ggplot2::geom_path(
      mapped(y = "estimate", colour = "group", linetype = "group"), lines,
      linewidth = 0.8, show.legend = overlay, na.rm = TRUE
    ) +
    gg_groups(names(fit$sizes), fit$group_name, types = types) +
    axes$scale +
    (if (several || !overlay) {
      ggplot2::facet_wrap(
        c(if (several) "variable", if (!overlay) "group"),
        scales = if (several) "free_x" else "fixed",
        labeller = ggplot2::labeller(
          variable = axes$titles, group = group_titles(fit), .multi_line = FALSE
        )
      )
    }) +
    ggplot2::labs(
      x = if (several) "Value" else axes$titles[[1L]],
      y = curve_title(fit, ratio),
      caption = if (empirical) paste("Thin grey:", empirical_name(fit), "CDF")
    )
}

#' The horizontal axes of some variables' facets. Facets share one scale, so a
#' skewed variable among others is drawn as its logarithm.
#'
#' @return A list of the `scale`, the variables' `titles`, and which are
#'   `logged`.
#' @noRd
gg_variable_axes <- function(fit, variables) {
  skewed <- vapply(variables, has_log_axis, NA, fit = fit)
  logged <- skewed & !all(skewed)
  titles <- vapply(variables, function(name) {
    labels <- levels(fit$x[[name]])
    if (is.null(labels)) {
      return(if (logged[[name]]) paste0("log10(", name, ")") else name)
    }
    paste0(name, ": ", listed(paste(seq_along(labels), "=", labels), "", 4L))
  }, "")
  scale <- ggplot2::scale_x_continuous
  if (all(skewed)) scale <- ggplot2::scale_x_log10
  list(scale = scale(labels = plain_numbers), titles = titles, logged = logged)
}

#' The log axis, the line at 1 and the atoms of a plot of density ratios.
#'
#' @param atoms Data frame: the curves' rows at atoms.
#' @noRd
gg_ratio_layers <- function(atoms) {
  list(
    gg_guide(yintercept = 1), ggplot2::scale_y_log10(labels = plain_numbers),
    if (nrow(atoms) > 0L) {
      ggplot2::geom_pointrange(
        mapped(
          y = "estimate", ymin = "conf.low", ymax = "conf.high",
          colour = "group"
        ), atoms,
        size = 0.3, show.legend = FALSE
      )
    }
  )
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.drm_fit <- function(object,
                             which = c(
                               "diagnostic", "cdf", "ratio", "confidence"
                             ),
                             group = NULL, variable = NULL, level = 0.95,
                             overlay = NULL, ...) {
  which <- check_choice(which, drm_plots, "which")
  if (which == "confidence") {
    return(gg_confidence(object, level = level, ...))
  }
  check_dots(...)
  data <- drm_plot_data(object, which, group, variable, level)
  if (which == "diagnostic") {
    gg_diagnostic(object, data, level)
  } else {
    gg_group_curves(object, data, which == "ratio", is_overlaid(data, overlay))
  }
}

#' @exportS3Method ggplot2::autoplot
autoplot.drm_power <- function(object, ...) {
  check_dots(...)
  colours <- group_styles(2L)$col
  margin <- 2 * (object$std.error %||% 0)
  found <- data.frame(
    n = object$n, power = object$power, zero = 0,
    low = object$power - margin, high = object$power + margin
  )
  ggplot2::ggplot(power_curve(object), mapped(x = "n", y = "power")) +
    gg_guide(yintercept = object$sig.level) +
    ggplot2::geom_line(colour = colours[1L], linewidth = 0.8) +
    ggplot2::geom_segment(
      mapped(xend = "n", yend = "zero"), found,
      colour = "grey50", linetype = 3
    ) +
    ggplot2::geom_pointrange(
      mapped(ymin = "low", ymax = "high"), found,
      colour = colours[2L], size = 0.3
    ) +
    ggplot2::expand_limits(y = 0:1) +
    ggplot2::labs(
      x = "Size of the reference group", y = "Power",
      title = paste("Power at level", object$sig.level),
      caption = if (!is.null(object$std.error)) {
        "Curve: non-central chi-squared. Points: simulated, with 2 SE"
      }
    )
}

# nolint end
