# Plots of a censored fit, which stop at its horizon.

#' The data behind a censored fit's plots.
#'
#' @param fit A `censored_drm`.
#' @param which String.
#' @param groups Integer vector of positions.
#' @param level Number.
#' @noRd
censored_plot_data <- function(fit, which, groups, level) {
  if (which == "diagnostic") {
    return(censored_pairs(fit, groups, level))
  }
  curves <- if (which == "cdf") censored_cdf_curves else censored_ratio_curves
  cbind(variable = factor(names(fit$x)), curves(fit, groups, level))
}

#' The fitted CDFs with their intervals, and the Kaplan-Meier ones.
#'
#' @inheritParams censored_plot_data
#' @noRd
censored_cdf_curves <- function(fit, groups, level) {
  values <- fit$x[[1L]]
  at <- sort(unique(c(fit$censored$support, fit$horizon)))
  at <- at[fit$censoring$side < 0 | !is_beyond(fit, at)]
  count <- if (is_independent(fit)) 1000L else 200L
  at <- at[unique(round(seq(1, length(at), length.out = count)))]
  order <- order(values)
  counts <- findInterval(at, values[order])
  masses <- fitted_masses(fit)[order, groups, drop = FALSE]
  empirical <- censored_empirical_masses(fit)[order, groups, drop = FALSE]
  running <- function(masses) {
    pmin(c(rbind(0, apply(masses, 2L, cumsum))[counts + 1L, ]), 1)
  }
  group <- rep(groups, each = length(at))
  estimate <- running(masses)
  variance <- running_variances(fit, order, rep(counts, length(groups)), group)
  band <- wilson_interval(
    estimate, effective_size(estimate, variance, unname(fit$sizes)[group]),
    critical = rep(qt((1 + level) / 2, estimates_df(fit, groups)), each = length(at))
  )
  data.frame(
    group = factor(names(fit$sizes)[group], names(fit$sizes)[groups]),
    value = at, estimate = estimate, conf.low = band$low, conf.high = band$high,
    empirical = running(empirical)
  )
}

#' The density ratios within the horizon, with their intervals.
#'
#' @inheritParams censored_plot_data
#' @noRd
censored_ratio_curves <- function(fit, groups, level) {
  model <- fit$censored
  groups <- setdiff(groups, model$reference)
  if (length(groups) == 0L) {
    abort("argument", "The reference's ratio is 1. Choose another `group`.")
  }
  if (!has_covariance(fit)) {
    abort(
      "unsupported", "A fit with status \"", fit$status, "\" has no finite ",
      "density ratios. Use a tilt with fewer terms, or plot `which = \"cdf\"`."
    )
  }
  points <- order(model$support)
  points <- points[unique(round(seq(1, length(points), length.out = 300L)))]
  z <- t(model$terms[, points, drop = FALSE])
  do.call(rbind, lapply(groups, function(k) {
    block <- (k - 1L) * (ncol(z) + 1L) + seq_len(ncol(z))
    rows <- diag(length(model$theta))[block, , drop = FALSE]
    covariance <- if (is_independent(fit)) {
      # The information takes the groups' sizes to be Poisson.
      tcrossprod(model$root[block, , drop = FALSE]) - tcrossprod(rows[, block[1L]]) *
        sum(1 / fit$sizes[c(k, model$reference)])
    } else {
      influence_covariance(fit, cpp_censored_influence(model, rows, integer()))
    }
    eta <- drop(z %*% model$theta[block])
    margin <- qt((1 + level) / 2, sampling_df(fit)) *
      sqrt(pmax(rowSums(z %*% covariance * z), 0))
    data.frame(
      group = factor(names(fit$sizes)[k], names(fit$sizes)[groups]),
      value = model$support[points], estimate = exp(eta),
      conf.low = exp(eta - margin), conf.high = exp(eta + margin)
    )
  }))
}

#' The titles of the diagnostic plot's panels.
#'
#' @param fit A `censored_drm`.
#' @param pairs Data frame from `censored_pairs()`.
#' @noRd
censored_panel_titles <- function(fit, pairs) {
  groups <- levels(pairs$group)
  setNames(paste(fit$group_name, groups), groups)
}

#' Each panel's largest gap, in words.
#'
#' @inheritParams censored_panel_titles
#' @noRd
gap_labels <- function(pairs) sprintf("max gap %.2g", largest_gaps(pairs))

#' The diagnostic plot's line on the lack-of-fit test, or `NULL`.
#'
#' @inheritParams censored_panel_titles
#' @noRd
censored_caption <- function(fit) {
  test <- drm_lack_of_fit(fit)
  if (!is.null(test)) paste("Lack of fit:", test_line(test, 3L))
}

#' @export
plot.censored_drm <- function(x, which = c("diagnostic", "cdf", "ratio"),
                              group = NULL, variable = NULL, level = 0.95,
                              ...) {
  which <- check_choice(which, c("diagnostic", "cdf", "ratio"), "which")
  if (which != "diagnostic") {
    return(invisible(NextMethod()))
  }
  pairs <- drm_plot_data(x, which, group, variable, level)
  titles <- censored_panel_titles(x, pairs)
  old <- c(list(oma = par("oma")), panel_layout(length(titles)))
  on.exit(par(old))
  caption <- censored_caption(x)
  if (!is.null(caption)) par(oma = par("oma") + c(1.5, 0, 0, 0))
  colours <- group_styles(length(x$sizes))$col
  limits <- range(pairs[c("fitted", "conf.low", "conf.high")])
  shown <- split(visible_pairs(pairs), ~group)
  for (j in seq_along(titles)) {
    own <- shown[[j]]
    open_panel(limits, limits, list(
      xlab = "Kaplan-Meier CDF", ylab = expression("Fitted CDF," ~ hat(G)),
      main = titles[[j]]
    ), ...)
    draw_band(own$empirical, own$conf.low, own$conf.high)
    abline(0, 1, col = "grey30")
    points(own$empirical, own$fitted,
      pch = 16, cex = if (nrow(own) > 100L) 0.6 else 0.9,
      col = colours[match(names(titles)[j], names(x$sizes))]
    )
    text(grconvertX(0.03, "npc"), grconvertY(0.97, "npc"), gap_labels(pairs)[j],
      adj = c(0, 1), cex = 0.9
    )
  }
  if (!is.null(caption)) graphics::mtext(caption, 1L, 0.2, outer = TRUE, cex = 0.8)
  invisible(pairs)
}

# The names below are the generic's own.
# nolint start: object_name_linter.

#' @exportS3Method ggplot2::autoplot
autoplot.censored_drm <- function(object,
                                  which = c("diagnostic", "cdf", "ratio"),
                                  group = NULL, variable = NULL, level = 0.95,
                                  ...) {
  check_dots(...)
  which <- check_choice(which, c("diagnostic", "cdf", "ratio"), "which")
  if (which != "diagnostic") {
    return(NextMethod())
  }
  pairs <- drm_plot_data(object, which, group, variable, level)
  titles <- censored_panel_titles(object, pairs)
  notes <- data.frame(
    group = factor(names(titles), names(titles)), label = gap_labels(pairs),
    empirical = min(pairs$empirical), fitted = max(pairs$conf.high)
  )
  shown <- visible_pairs(pairs)
  ggplot2::ggplot(pairs, mapped(x = "empirical", y = "fitted")) +
    gg_band(shown, "empirical", colour = "grey40") +
    ggplot2::geom_abline(colour = "grey30") +
    ggplot2::geom_point(
      mapped(colour = "group"), shown,
      size = 0.8, show.legend = FALSE
    ) +
    ggplot2::geom_text(
      mapped(label = "label"), notes,
      hjust = 0, vjust = 1, size = 3
    ) +
    gg_groups(names(object$sizes)) +
    ggplot2::facet_wrap("group", labeller = ggplot2::as_labeller(titles)) +
    ggplot2::labs(
      x = "Kaplan-Meier CDF", y = expression("Fitted CDF," ~ hat(G)),
      caption = censored_caption(object)
    )
}

#' @exportS3Method ggplot2::autoplot
autoplot.censored_elr <- function(object, ...) autoplot.elr(object, ...)

# nolint end
