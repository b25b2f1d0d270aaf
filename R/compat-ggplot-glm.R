# autoplot() for the semiparametric GLM. Each `gg_*_panel()` takes the data of a
# base plot's panel, and returns its layers.

#' The layers for the residuals against the means.
#'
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

#' The layers for the histogram of the fitted CDFs at the responses.
#'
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

#' The layers for the baseline and its band.
#'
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

#' The layers for the variance against the mean.
#'
#' @param data Data frame from `variance_panel()`.
#' @param colours Two strings.
#' @param from_zero Flag: should the variance's axis start at zero?
#' @noRd
gg_variance_panel <- function(data, colours, from_zero) {
  model <- data$source == "model"
  both <- mapped(x = "mean", y = "variance")
  list(
    if (from_zero) {
      ggplot2::geom_blank(both, replace(data[1L, ], "variance", 0))
    },
    if (sum(model) > 1L) {
      ggplot2::geom_line(
        both, data[model, ],
        colour = colours[2L], linewidth = 0.8
      )
    },
    ggplot2::geom_point(both, data[!model, ], colour = colours[1L])
  )
}

#' A panel's axes.
#'
#' @param name String: the panel.
#' @param data Data frame: its data.
#' @return A list: the axes' titles `x` and `y`, and `log`, the columns to draw
#'   on a log scale, named by their axes.
#' @noRd
tilt_glm_axes <- function(name, data) {
  switch(name,
    residuals = list(
      x = "Fitted mean", y = "Pearson residual",
      log = if (needs_log_axis(data$fitted)) c(x = "fitted")
    ),
    pit = list(x = "Fitted CDF at the response", y = "Density"),
    baseline = list(
      x = attr(data, "response"), y = "Baseline CDF",
      log = if (has_log_responses(data)) c(x = "y")
    ),
    variance = list(
      x = "Fitted mean", y = "Variance",
      log = if (has_log_variances(data)) c(x = "mean", y = "variance")
    )
  )
}

#' Scales with plain numbers.
#'
#' @param logs Character vector: which of `"x"` and `"y"` are on a log scale.
#' @noRd
gg_plain_axes <- function(logs = NULL) {
  x <- ggplot2::scale_x_continuous
  y <- ggplot2::scale_y_continuous
  if ("x" %in% logs) x <- ggplot2::scale_x_log10
  if ("y" %in% logs) y <- ggplot2::scale_y_log10
  list(x(labels = plain_numbers), y(labels = plain_numbers))
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.tilt_glm <- function(object,
                              which = c(
                                "residuals", "pit", "baseline", "variance"
                              ),
                              ...) {
  if (identical(which, "confidence")) {
    return(gg_confidence(object, ...))
  }
  check_dots(...)
  data <- tilt_glm_plot_data(object, which)
  axes <- Map(tilt_glm_axes, names(data), data)
  alone <- length(data) == 1L
  for (name in names(data)[!alone]) {
    logs <- axes[[name]]$log
    data[[name]][logs] <- lapply(data[[name]][logs], log10)
  }
  titles <- vapply(axes, function(own) paste0("y: ", own$y, "\nx: ", own$x), "")
  layers <- list(
    residuals = gg_residual_panel, pit = gg_pit_panel,
    baseline = gg_baseline_panel,
    variance = function(...) gg_variance_panel(..., is.null(axes$variance$log))
  )
  plot <- ggplot2::ggplot() + lapply(names(data), function(name) {
    rows <- in_panel(data[[name]], titles[[name]], titles)
    layers[[name]](rows, group_styles(2L)$col)
  })
  if (alone) {
    own <- axes[[1L]]
    return(
      plot + gg_plain_axes(names(own$log)) + ggplot2::labs(x = own$x, y = own$y)
    )
  }
  scales <- lapply(unname(axes), function(own) gg_plain_axes(names(own$log)))
  plot + gg_own_scales(setNames(scales, titles)) +
    ggplot2::labs(x = NULL, y = NULL)
}

#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_baseline <- function(object, ...) {
  check_dots(...)
  data <- as_frame(c(object))
  ggplot2::ggplot(data) +
    gg_baseline_panel(data, group_styles(2L)$col) +
    gg_plain_axes(if (has_log_responses(object)) "x") +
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
    gg_plain_axes(if (has_log_quantiles(object$qq)) c("x", "y")) +
    ggplot2::labs(
      x = paste("Quantile of the", object$family),
      y = "Quantile of the baseline", title = distance_title(object)
    )
}

# nolint end
