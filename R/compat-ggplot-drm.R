# autoplot() for density ratio fits, paths and powers.

#' @param fit A `drm_fit`.
#' @param pairs Data frame from `diagnostic_data()`.
#' @param level Number.
#' @noRd
gg_diagnostic <- function(fit, pairs, level) {
  groups <- levels(pairs$group)
  band <- expand.grid(
    empirical = (1 - cos(seq(0, pi, length.out = 101L))) / 2, group = groups
  )
  sizes <- fit$sizes[groups]
  margin <- ecdf_margin(band$empirical, sizes[band$group], 1 - level)
  band$conf.low <- pmax(band$empirical - margin, 0)
  band$conf.high <- pmin(band$empirical + margin, 1)
  notes <- data.frame(
    group = factor(groups, groups), empirical = 0, fitted = 1,
    label = measure_labels(attr(pairs, "measures"))
  )
  titles <- paste0(groups, " (", vapply(sizes, counted, "", "row"), ")")
  ggplot2::ggplot(pairs, mapped(x = "empirical", y = "fitted")) +
    gg_band(band, "empirical", colour = "grey40") +
    ggplot2::geom_abline(colour = "grey30") +
    ggplot2::geom_point(
      mapped(colour = "group"), visible_pairs(pairs),
      size = 0.8, show.legend = FALSE
    ) +
    ggplot2::geom_text(
      mapped(label = "label"), notes,
      hjust = 0, vjust = 1, size = 3
    ) +
    gg_groups(names(fit$sizes)) +
    ggplot2::facet_wrap(
      "group",
      labeller = ggplot2::as_labeller(setNames(titles, groups))
    ) +
    ggplot2::labs(x = "Empirical CDF", y = expression("Fitted CDF," ~ hat(G)))
}

#' Up to three groups share a panel; more get one each.
#'
#' @param fit A `drm_fit`.
#' @param curves Data frame from `drm_plot_data()`.
#' @param ratio Flag: are they density ratios, or CDFs?
#' @noRd
gg_group_curves <- function(fit, curves, ratio) {
  lines <- curves
  if (!ratio) {
    parts <- split(curves, curves[c("variable", "group")], drop = TRUE)
    lines <- do.call(rbind, lapply(parts, stair_rows, "value"))
  }
  titles <- vapply(levels(curves$variable), function(name) {
    labels <- levels(fit$x[[name]])
    if (is.null(labels)) {
      return(name)
    }
    paste0(name, ": ", listed(paste(seq_along(labels), "=", labels), "", 4L))
  }, "")
  labeller <- ggplot2::labeller(variable = titles)
  apart <- nlevels(curves$group) > 3L
  types <- group_styles(length(fit$sizes))$lty
  if (apart) types[] <- 1
  facets <- c(if (length(titles) > 1L) "variable", if (apart) "group")
  ggplot2::ggplot(curves, mapped(x = "value", group = "group")) +
    gg_band(lines, "value", by = "group") +
    (if (ratio) {
      list(gg_guide(yintercept = 1), ggplot2::scale_y_log10())
    } else {
      ggplot2::geom_path(
        mapped(y = "empirical"), lines,
        colour = "grey25", linewidth = 0.3
      )
    }) +
    ggplot2::geom_path(
      mapped(y = "estimate", colour = "group", linetype = "group"), lines,
      linewidth = 0.8, show.legend = !apart, na.rm = TRUE
    ) +
    gg_groups(names(fit$sizes), fit$group_name, types = types) +
    (if (length(facets) > 0L) {
      ggplot2::facet_wrap(facets, scales = "free_x", labeller = labeller)
    }) +
    ggplot2::labs(
      x = if (length(titles) == 1L) titles[[1L]],
      y = if (ratio) paste("Density ratio to", fit$ref) else "CDF",
      caption = if (!ratio) "Thin grey: empirical CDF"
    )
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.drm_fit <- function(object, which = c("diagnostic", "cdf", "ratio"),
                             group = NULL, variable = NULL, level = 0.95, ...) {
  check_dots(...)
  which <- check_choice(which, c("diagnostic", "cdf", "ratio"), "which")
  data <- drm_plot_data(object, which, group, variable, level)
  if (which == "diagnostic") {
    gg_diagnostic(object, data, level)
  } else {
    gg_group_curves(object, data, which == "ratio")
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
