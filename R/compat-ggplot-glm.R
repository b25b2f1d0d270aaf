# autoplot() for the semiparametric GLM. Each `gg_*_panel()` takes the data of a
# base plot's panel, and returns its layers.

#' @param data Data frame from `residual_panel()`.
#' @param colours Two strings.
#' @noRd
gg_residual_panel <- function(data, colours) {
  list(
    gg_guide(yintercept = 0, data = data[1L, "panel", drop = FALSE]),
    ggplot2::geom_point(
      mapped(x = "fitted", y = "residual"), data,
      colour = colours[1L], alpha = 0.6,
      shape = if (nrow(data) > 5000L) "." else 16
    ),
    ggplot2::geom_line(
      mapped(x = "fitted", y = "trend"), data,
      colour = colours[2L], linewidth = 0.8, na.rm = TRUE
    )
  )
}

#' @param data Data frame from `pit_panel()`.
#' @param colours Two strings.
#' @noRd
gg_pit_panel <- function(data, colours) {
  list(
    ggplot2::geom_rect(
      mapped(xmin = "low", xmax = "high", ymin = "zero", ymax = "density"),
      cbind(data, zero = 0),
      fill = colours[1L], alpha = 0.4, colour = "white"
    ),
    gg_guide(yintercept = 1, data = data[1L, "panel", drop = FALSE])
  )
}

#' @param data Data frame from `tilt_baseline()`.
#' @param colours Two strings.
#' @noRd
gg_baseline_panel <- function(data, colours) {
  start <- data[1L, ]
  start[c("estimate", "conf.low", "conf.high")] <- 0
  steps <- stair_rows(rbind(start, visible_steps(data)), "y")
  list(
    gg_band(steps, "y"),
    ggplot2::geom_path(
      mapped(x = "y", y = "estimate"), steps,
      colour = colours[1L], linewidth = 0.8
    )
  )
}

#' @param data Data frame from `variance_panel()`.
#' @param colours Two strings.
#' @noRd
gg_variance_panel <- function(data, colours) {
  model <- data$source == "model"
  both <- mapped(x = "mean", y = "variance")
  list(
    ggplot2::geom_blank(both, replace(data[1L, ], "variance", 0)),
    if (sum(model) > 1L) {
      ggplot2::geom_line(
        both, data[model, ],
        colour = colours[2L], linewidth = 0.8
      )
    },
    ggplot2::geom_point(both, data[!model, ], colour = colours[1L])
  )
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.tilt_glm <- function(object,
                              which = c(
                                "residuals", "pit", "baseline", "variance"
                              ),
                              ...) {
  check_dots(...)
  data <- tilt_glm_plot_data(object, which)
  titles <- c(
    residuals = "Pearson residual against fitted mean",
    pit = "Density of the fitted CDF at the response",
    baseline = paste("Baseline CDF of", object$response_name),
    variance = "Variance against mean"
  )[names(data)]
  layers <- list(
    residuals = gg_residual_panel, pit = gg_pit_panel,
    baseline = gg_baseline_panel, variance = gg_variance_panel
  )
  ggplot2::ggplot() +
    lapply(names(data), function(name) {
      rows <- in_panel(data[[name]], titles[[name]], titles)
      layers[[name]](rows, group_styles(2L)$col)
    }) +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::labs(x = NULL, y = NULL)
}

#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_baseline <- function(object, ...) {
  check_dots(...)
  data <- as_frame(c(object))
  ggplot2::ggplot(data) +
    gg_baseline_panel(data, group_styles(2L)$col) +
    ggplot2::labs(
      x = attr(object, "response"), y = "CDF", title = baseline_title(object)
    )
}

#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_check <- function(object, ...) {
  check_dots(...)
  ggplot2::ggplot(object$qq, mapped(x = "theoretical", y = "estimate")) +
    gg_band(object$qq, "theoretical", "low", "high", colour = "grey40") +
    ggplot2::geom_abline(colour = "grey30", linetype = 2) +
    ggplot2::geom_point(colour = group_styles(1L)$col) +
    ggplot2::labs(
      x = paste("Quantile of the", object$family),
      y = "Quantile of the baseline", title = distance_title(object)
    )
}

# nolint end
