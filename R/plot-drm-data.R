# The data behind plot.drm_fit(), for base graphics and ggplot2 alike.

#' @param fit A `drm_fit`.
#' @param which `"diagnostic"`, `"cdf"` or `"ratio"`.
#' @param group,variable Character vectors or `NULL`: the user's choices.
#' @param level Number.
#' @noRd
drm_plot_data <- function(fit, which, group, variable, level) {
  groups <- group_index(fit, group)
  variables <- names(fit$x)[variable_index(fit, variable)]
  check_level(level)
  if (is_censored(fit)) {
    return(censored_plot_data(fit, which, groups, level))
  }
  if (which == "diagnostic") {
    return(diagnostic_data(fit, groups, variables, level))
  }
  curves <- if (which == "cdf") cdf_curves else ratio_curves
  parts <- lapply(variables, function(name) {
    cbind(variable = factor(name, variables), curves(fit, name, groups, level))
  })
  do.call(rbind, parts)
}

#' @param fit A `drm_fit`.
#' @param groups Integer vector of positions.
#' @param variables Character vector: those whose joint CDF is wanted.
#' @param level Number.
#' @noRd
diagnostic_data <- function(fit, groups, variables, level) {
  fit$x <- fit$x[variables]
  pairs <- cdf_pairs(fit, groups)
  sizes <- unname(fit$sizes[groups])[pairs$group]
  margin <- ecdf_margin(pairs$empirical, sizes, 1 - level)
  pairs$conf.low <- pmax(pairs$empirical - margin, 0)
  pairs$conf.high <- pmin(pairs$empirical + margin, 1)
  structure(pairs, measures = gof_measures(pairs, 1 - level, 2))
}

#' One variable's fitted and empirical CDFs, at up to 1,000 of its values.
#'
#' @param fit A `drm_fit`.
#' @param name String: the variable.
#' @param groups Integer vector of positions.
#' @param level Number.
#' @noRd
cdf_curves <- function(fit, name, groups, level) {
  values <- as.double(fit$x[[name]])
  order <- order(values)
  counts <- which(c(diff(values[order]) > 0, TRUE))
  counts <- counts[unique(round(seq(1, length(counts), length.out = 1000L)))]
  points <- data.frame(value = values[order[counts]])
  do.call(rbind, lapply(groups, function(k) {
    curve <- running_probabilities(fit, order, counts, k)
    table <- probability_table(fit, points, k, curve, level)
    own <- row_counts(fit) * (as.integer(fit$group) == k)
    data.frame(
      group = factor(names(fit$sizes)[k], names(fit$sizes)[groups]), points,
      table[c("estimate", "conf.low", "conf.high")],
      empirical = cumsum(own[order])[counts] / fit$sizes[[k]]
    )
  }))
}

#' Density ratios along one variable, with the others at their pooled medians.
#'
#' @inheritParams cdf_curves
#' @noRd
ratio_curves <- function(fit, name, groups, level) {
  core <- fit$core
  groups <- setdiff(groups, core$reference)
  if (length(groups) == 0L) {
    abort("argument", "The reference's ratio is 1. Choose another `group`.")
  }
  if (fit$status == "separated") {
    abort(
      "unsupported", "A separated fit has infinite density ratios. Add a ",
      "penalty such as `lambda = 1`, or plot `which = \"cdf\"`."
    )
  }
  x <- ratio_grid(fit, name)
  z <- new_working_terms(fit, x)
  eta <- tilt_log_ratios(fit$tilt, fit, x, z)
  covariance <- theta_covariance(fit)
  do.call(rbind, lapply(groups, function(k) {
    slot <- k - (k > core$reference)
    block <- (slot - 1L) * ncol(z) + seq_len(ncol(z))
    variance <- rowSums(z %*% covariance[block, block] * z)
    margin <- qnorm((1 + level) / 2) * sqrt(pmax(variance, 0))
    data.frame(
      group = factor(names(fit$sizes)[k], names(fit$sizes)[groups]),
      value = as.double(x[[name]]), estimate = exp(eta[, slot]),
      conf.low = exp(eta[, slot] - margin),
      conf.high = exp(eta[, slot] + margin)
    )
  }))
}

#' @param fit A `drm_fit`.
#' @param name String: the variable that moves.
#' @noRd
ratio_grid <- function(fit, name) {
  values <- fit$x[[name]]
  # A tilt such as ~ factor(x) exists only at the observed values.
  grid <- if (is.factor(values) || length(fit$tilt[["levels"]]) > 0L) {
    distinct <- sort(unique(values))
    distinct[unique(round(seq(1, length(distinct), length.out = 200L)))]
  } else {
    seq(min(values), max(values), length.out = 200L)
  }
  x <- lapply(fit$x, function(column) {
    rep(weighted_quantile(column, row_counts(fit), 0.5), length(grid))
  })
  x[[name]] <- grid
  as_frame(x)
}

#' The rows worth drawing: one for each cell of a fine grid on the unit square.
#'
#' @param pairs Data frame from `diagnostic_data()`.
#' @noRd
visible_pairs <- function(pairs) {
  cell <- round(400 * pairs$empirical) +
    401 * (round(400 * pairs$fitted) + 401 * as.integer(pairs$group))
  pairs[!duplicated(cell), ]
}

#' The fit measures as they are written on the diagnostic plot.
#'
#' @param measures Data frame from `gof_measures()`.
#' @noRd
measure_labels <- function(measures) {
  sprintf("max gap %.2g\nr2_max %.2f", measures$max_gap, measures$r2_max)
}
