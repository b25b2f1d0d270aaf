#' Plot a semiparametric regression
#'
#' Draws a panel for each group: its curve and pointwise band over its data, or
#' its residuals. With several covariates there is a panel for each, in which
#' the others are held fixed. The points are then still the raw data, so they
#' can slope more or less steeply than the curve.
#'
#' @param x A model from [drm_regress()].
#' @param which `"curve"`; `"residuals"`, against the fitted values; or `"qq"`,
#'   the residuals against normal quantiles.
#' @param compare `TRUE` or `FALSE`: add the curves of `lm()`, `mgcv::gam()` and
#'   the Nadaraya-Watson estimate, each from the group's own rows?
#' @param variables The covariates to draw along; all of them if `NULL`.
#' @param at A named list or vector: where to hold the other covariates. The
#'   default is their medians over all groups.
#' @param group The groups' names; all of them if `NULL`.
#' @param level Number between 0 and 1: the bands' confidence level.
#' @param ... Graphical parameters, such as `ylim`.
#' @return Invisibly, a list. Past 5,000 a panel, points are thinned for drawing
#'   only.
#'   * `points`: a data frame of `group`, `variable` (the horizontal axis's
#'     label), `x`, `y` and `count`.
#'   * `curves`: for `which = "curve"`, a data frame of `group`, `variable`,
#'     `model`, `x`, `estimate`, `conf.low` and `conf.high`.
#'   * `ylab`: the vertical axis's label.
#'   * `at`: the values at which covariates were held.
#' @inherit drm_bandwidth references
#' @examples
#' fit <- drm_fit(cbind(mpg, wt) ~ am, data = mtcars)
#' model <- drm_regress(fit, mpg ~ wt)
#' plot(model)
#' plot(model, which = "residuals")
#' @export
plot.drm_regress <- function(x, which = c("curve", "residuals", "qq"),
                             compare = FALSE, variables = NULL, at = NULL,
                             group = NULL, level = 0.95, ...) {
  which <- check_choice(which, c("curve", "residuals", "qq"), "which")
  shown <- regression_plot_data(x, which, compare, variables, at, group, level)
  panels <- unique(shown$points[c("variable", "group")])
  old <- panel_layout(nrow(panels))
  on.exit(par(old))
  for (i in seq_len(nrow(panels))) {
    draw_regression_panel(
      shown, panels$variable[i], panels$group[i], which, i == 1L, ...
    )
  }
  invisible(shown)
}

#' @inheritParams plot.drm_regress
#' @noRd
regression_plot_data <- function(x, which, compare, variables, at, group,
                                 level) {
  groups <- group_index(x$fit, group)
  if (which == "curve") {
    variables <- variables %||% x$covariates
    chosen <- match_names(variables, x$covariates, "covariate")
    regression_curves(
      x, groups, x$covariates[chosen], at, check_flag(compare, "compare"),
      check_level(level)
    )
  } else {
    regression_residuals(x, groups, which)
  }
}

#' @param object A `drm_regress`.
#' @param groups Integer vector.
#' @param variable String: the horizontal axis's label.
#' @param x,y Numeric vectors: a value for each row of the data.
#' @noRd
regression_points <- function(object, groups, variable, x, y) {
  codes <- as.integer(object$fit$group)
  rows <- which(codes %in% groups)
  rows <- rows[order(codes[rows])]
  data.frame(
    group = object$fit$group[rows], variable, x = x[rows], y = y[rows],
    count = object$fit$weights[rows] %||% 1
  )
}

#' @param object A `drm_regress`.
#' @param groups Integer vector.
#' @param which String: `"residuals"` or `"qq"`.
#' @noRd
regression_residuals <- function(object, groups, which) {
  points <- regression_points(
    object, groups, if (which == "qq") "Normal quantile" else "Fitted value",
    object$fitted.values, object$residuals
  )
  if (which == "qq") {
    points <- points[order(points$group, points$y), ]
    points$x <- ave(points$count, points$group, FUN = function(count) {
      qnorm((cumsum(count) - count / 2) / sum(count))
    })
  }
  list(points = points, ylab = "Residual")
}

#' @param object A `drm_regress`.
#' @param groups Integer vector.
#' @param variables Character vector: covariates.
#' @param at Any object: the user's values for the other covariates.
#' @param compare Flag.
#' @param level Number.
#' @noRd
regression_curves <- function(object, groups, variables, at, compare, level) {
  data <- regression_data(object)
  for (name in intersect(names(at), object$covariates)) {
    at <- as.list(at)
    at[[name]] <- in_fitted_units(at[[name]], "at", object$fit[["types"]], name)
  }
  held <- held_covariates(data, object$covariates, at)
  size <- 61L
  layout <- expand.grid(
    step = seq_len(size), k = groups, variable = variables,
    stringsAsFactors = FALSE
  )
  grid <- matrix(
    held, nrow(layout), length(held),
    byrow = TRUE, dimnames = list(NULL, names(held))
  )
  along <- cbind(seq_len(nrow(layout)), match(layout$variable, names(held)))
  grid[along] <- unlist(lapply(which(layout$step == 1L), function(first) {
    ends <- cpp_range(data$x[data$group == layout$k[first], along[first, 2L]])
    seq(ends[1L], ends[2L], length.out = size)
  }))
  curves <- data.frame(
    group = factor(names(data$sizes)[layout$k], names(data$sizes)),
    variable = layout$variable, model = "semiparametric", x = grid[along],
    estimate = NA_real_, conf.low = NA_real_, conf.high = NA_real_
  )
  blank <- curves
  se <- object$method == "integral" || is.null(object$fit$cluster)
  columns <- c("estimate", if (se) c("conf.low", "conf.high"))
  for (k in groups) {
    rows <- layout$k == k
    curves[rows, columns] <- unclass(regression_table(
      object, data, kernel_frame(grid[rows, , drop = FALSE]), k,
      list(se = se, bias = TRUE, level = level)
    ))[columns]
  }
  rivals <- if (compare) rival_means(data, grid, layout$k)
  for (model in colnames(rivals)) {
    blank$model <- model
    blank$estimate <- rivals[, model]
    curves <- rbind(curves, blank)
  }
  points <- lapply(variables, function(variable) {
    regression_points(
      object, groups, variable, data$x[, variable], data$x[, object$response]
    )
  })
  list(
    points = do.call(rbind, points), curves = curves, ylab = object$response,
    at = held
  )
}

#' @param data List from `regression_data()`.
#' @param covariates Character vector.
#' @param at Any object: should be `NULL`, or named numbers.
#' @return A named vector: those numbers, and the medians of the rest.
#' @noRd
held_covariates <- function(data, covariates, at) {
  held <- vapply(covariates, function(name) {
    weighted_quantile(data$x[, name], data$counts, 0.5)
  }, 1)
  for (j in seq_along(at)) {
    name <- names(at)[j] %||% ""
    position <- match_names(name, covariates, "covariate in `at`")
    held[position] <- check_number(at[[j]], "at")
  }
  held
}

#' @param shown List: the plot's data.
#' @param variable String: the horizontal axis's label.
#' @param group Factor of length 1.
#' @param which String: the kind of plot.
#' @param legend Flag: name the models, if there are several?
#' @param ... Graphical parameters.
#' @noRd
draw_regression_panel <- function(shown, variable, group, which, legend, ...) {
  across <- shown$points[shown$points$variable == variable, ]
  own <- across[across$group == group, ]
  others <- shown$at[names(shown$at) != variable] %||% numeric()
  open_panel(across$x, across$y, list(
    xlab = variable, ylab = shown$ylab, cex.main = 1,
    main = paste(c(
      as.character(group), sprintf("%s = %s", names(others), signif(others, 4L))
    ), collapse = ", ")
  ), ...)
  colour <- group_styles(nlevels(group))$col[as.integer(group)]
  drawn <- round(seq(1, nrow(own), length.out = min(nrow(own), 5000L)))
  points(own$x[drawn], own$y[drawn],
    pch = 16, cex = 0.6,
    col = grDevices::adjustcolor(colour, min(0.7, 6 / sqrt(length(drawn))))
  )
  if (which == "residuals") abline(h = 0, col = "grey30")
  if (which == "qq") qqline(own$y, col = "grey30")
  if (which != "curve") {
    return()
  }
  curves <- shown$curves[
    shown$curves$variable == variable & shown$curves$group == group,
  ]
  models <- unique(curves$model)
  style <- list(
    col = c(colour, "black", "#009E73", "#CC79A7"), lty = c(1, 2, 5, 4),
    lwd = c(2.5, 1.3, 1.6, 1.6)
  )
  for (m in seq_along(models)) {
    rows <- curves[curves$model == models[m], ]
    draw_band(rows$x, rows$conf.low, rows$conf.high, colour)
    lines(rows$x, rows$estimate,
      col = style$col[m], lty = style$lty[m], lwd = style$lwd[m]
    )
  }
  if (legend && length(models) > 1L) {
    draw_legend(own$x, own$y, models,
      col = style$col, lty = style$lty, lwd = style$lwd
    )
  }
}
