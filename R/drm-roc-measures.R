# One score's ROC curve and measures.
#
# Each measure is, to first order, a combination of expectations in the two
# groups. These come in pairs: a function's mean in the controls, and then a
# function's mean in the cases. Scores are signed so that cases have the higher.

#' A score's measures, with what their covariance needs.
#'
#' @param score List from `roc_scores()`.
#' @param fit A `drm_fit`: the source of the masses.
#' @param request List: what `drm_roc()` was asked.
#' @return A list: the measures' `estimate`; `values`, the functions, and
#'   `loadings`, each measure's (row's) combination of their expectations; the
#'   `cutoff_ends`; the `curve` and the `empirical` one; the score's `sign`; and
#'   what Youden's index has `lost` by using one cut-off.
#' @noRd
score_measures <- function(score, fit, request) {
  masses <- fitted_masses(fit)[, request$pair]
  law <- score_law(score$values, masses)
  sign <- if (score$validated) {
    1
  } else {
    switch(request$direction,
      auto = if (law$auc < 0.5) -1 else 1,
      higher = 1,
      lower = -1
    )
  }
  if (sign < 0) law <- score_law(-score$values, masses)
  ratio <- if (score$exact && !inherits(fit, "empirical_drm")) {
    exact_ratio(law)
  } else {
    smoothed_ratio(law)
  }
  cut_at <- function(threshold) {
    if (score$validated) threshold else best_cutoff(ratio, threshold)
  }
  best <- cut_at(0)
  cutoff <- cut_at(request$threshold)
  moves <- if (score$validated) {
    list(weights = 0 * law$position, slopes = numeric(3L), ends = rep(cutoff, 2L))
  } else {
    cutoff_error(fit, law, ratio, cutoff, request)
  }
  fixed <- curve_points(law, ratio, request$specificity)
  below <- cbind(law$values <= best, law$values <= cutoff, fixed$below)
  cdf <- crossprod(masses, below)
  loadings <- measure_loadings(moves$slopes, colSums(masses * moves$weights), fixed)
  loadings[3L, ] <- sign * loadings[3L, ]
  inflation <- if (score$validated) validation_inflation(score, law, masses) else 1
  list(
    estimate = c(
      law$auc, cdf[1L, 1L] - cdf[2L, 1L], sign * cutoff, 1 - cdf[2L, 2L],
      cdf[1L, 2L], fixed$sensitivity
    ),
    values = cbind(
      1 - law$middle[law$position, 2L], law$middle[law$position, 1L],
      cbind(moves$weights, below)[, rep(seq_len(ncol(below) + 1L), each = 2L)]
    ),
    loadings = loadings * inflation,
    cutoff_ends = sort(sign * moves$ends, na.last = TRUE), sign = sign,
    curve = roc_curve(fit, law, ratio, request, inflation),
    empirical = empirical_curve(fit, sign * (score$apparent %||% score$values), request$pair),
    validated = score$validated, lost = lost_youden(ratio, law, score$exact)
  )
}

#' A score's distribution in the two groups.
#'
#' @param values Double vector: the score.
#' @param masses Matrix with a column for the controls and one for the cases.
#' @return A list: the `values`, their `support` and each one's `position` in
#'   it; matrices of the `masses` there, the `cdf` and its `middle`, which counts
#'   ties half; and the `auc`.
#' @noRd
score_law <- function(values, masses) {
  order <- order(values)
  sorted <- values[order]
  ends <- which(c(sorted[-1L] > sorted[-length(sorted)], TRUE))
  position <- integer(length(values))
  position[order] <- rep(seq_along(ends), diff(c(0L, ends)))
  lumps <- if (length(ends) == length(values)) {
    masses[order, , drop = FALSE]
  } else {
    rowsum(masses, position)
  }
  lumps <- unname(lumps)
  cdf <- cbind(cumsum(lumps[, 1L]), cumsum(lumps[, 2L]))
  middle <- cdf - lumps / 2
  list(
    values = values, order = order, counts = ends, support = sorted[ends],
    position = position, masses = lumps, cdf = cdf, middle = middle,
    auc = min(sum(lumps[, 2L] * middle[, 1L]), 1)
  )
}

#' The groups' densities along a score of which their ratio is a function.
#'
#' @param law List from `score_law()`.
#' @return A list: increasing scores `at`; `masses`, the two densities there in
#'   some units; `log`, their log ratio; and `weights(score)`, a function of the
#'   rows whose two means have the ratio at that score.
#' @noRd
exact_ratio <- function(law) {
  kept <- which(rowSums(law$masses) > 0)
  at <- law$support[kept]
  masses <- pmax(law$masses[kept, , drop = FALSE], 1e-300)
  list(
    at = at, masses = masses, log = log(masses[, 2L] / masses[, 1L]),
    weights = function(score) {
      left <- findInterval(score, at, all.inside = TRUE) + 0:1
      share <- min(max((score - at[left[1L]]) / diff(at[left]), 0), 1)
      weights <- c(1 - share, share) / rowSums(masses[left, ])
      replace(numeric(length(law$support)), kept[left], weights)[law$position]
    }
  )
}

#' The same for any other score, by a kernel smooth on its percentiles.
#'
#' @inheritParams exact_ratio
#' @noRd
smoothed_ratio <- function(law) {
  percentile <- rowMeans(law$middle)
  kept <- rowSums(law$masses) > 0 & !duplicated(percentile)
  if (sum(kept) <= 12L) {
    return(exact_ratio(law))
  }
  bandwidth <- 0.3 * length(law$values)^-0.2
  grid <- seq(min(percentile[kept]), max(percentile[kept]), length.out = 200L)
  bin <- findInterval(percentile, (grid[-1L] + grid[-200L]) / 2) + 1L
  masses <- dnorm(outer(grid, grid[unique(bin)], `-`) / bandwidth) %*%
    rowsum(law$masses, bin)
  masses <- pmax(masses, 1e-300)
  at <- approx(percentile[kept], law$support[kept], grid, ties = "ordered")$y
  list(
    at = at, masses = 2 * masses / rowSums(masses) / length(grid),
    log = log(masses[, 2L] / masses[, 1L]),
    weights = function(score) {
      centre <- approx(at, grid, score, rule = 2L, ties = "ordered")$y
      dnorm((grid[bin] - centre) / bandwidth)[law$position]
    }
  )
}

#' The cut-off that costs least: of those where the log ratio rises through a
#' threshold, the best. It is infinite if it is best to classify all alike.
#'
#' @param ratio List from `exact_ratio()`.
#' @param threshold Number.
#' @noRd
best_cutoff <- function(ratio, threshold) {
  gain <- cumsum(c(0, ratio$masses[, 1L] - exp(-threshold) * ratio$masses[, 2L]))
  below <- which.max(gain) - 1L
  if (below %in% c(0L, length(ratio$at))) {
    return(if (below == 0L) -Inf else Inf)
  }
  crossing(ratio$at[below + 0:1], ratio$log[below + 0:1] - threshold)
}

#' Where the line through two points is zero, or else their midpoint.
#'
#' @param x,y Double vectors of length 2.
#' @noRd
crossing <- function(x, y) {
  share <- y[1L] / (y[1L] - y[2L])
  x[1L] + diff(x) * if (isTRUE(share >= 0 && share <= 1)) share else 0.5
}

#' The scores around a cut-off within which the log ratio is near its threshold.
#'
#' @param ratio List from `exact_ratio()`.
#' @param cutoff,threshold Numbers.
#' @param margin Double vector: how near, at each score of `ratio`.
#' @return The two ends. One that the data do not reach is infinite.
#' @noRd
near_threshold <- function(ratio, cutoff, threshold, margin) {
  low <- ratio$log - threshold + margin
  high <- ratio$log - threshold - margin
  left <- max(which(low < 0 & ratio$at <= cutoff), 0L)
  right <- min(which(high > 0 & ratio$at > cutoff), Inf)
  c(
    if (left > 0L) crossing(ratio$at[left + 0:1], low[left + 0:1]) else -Inf,
    if (is.finite(right)) {
      crossing(ratio$at[right - 1:0], high[right - 1:0])
    } else {
      Inf
    }
  )
}

#' The sampling error of a cut-off. It moves against the error in the log ratio
#' there, and its interval holds the scores at which that ratio's interval
#' covers the threshold, as in Fieller's method.
#'
#' @param law List from `score_law()`.
#' @param ratio List from `exact_ratio()`.
#' @param cutoff Number.
#' @inheritParams score_measures
#' @return A list: the interval's `ends`; the `weights` for the log ratio at the
#'   cut-off; and the `slopes` in that log ratio of the score and its two CDFs.
#' @noRd
cutoff_error <- function(fit, law, ratio, cutoff, request) {
  unknown <- list(
    weights = 0 * law$position, slopes = rep(NA_real_, 3L), ends = c(NA, NA) + 0
  )
  if (!is.finite(cutoff) || length(ratio$at) < 2L) {
    return(unknown)
  }
  marks <- step_quantile(law$support, rowMeans(law$cdf), ppoints(9L))
  marks <- unique(c(cutoff, marks, range(ratio$at)))
  weights <- vapply(marks, ratio$weights, law$values)
  local <- expectations(fit, weights, request$pair)
  relative <- function(a, b) {
    local$covariance[a, b, ] / local$estimate[, a] / local$estimate[, b]
  }
  error <- sqrt(pmax(relative(1L, 1L) + relative(2L, 2L) - 2 * relative(1L, 2L), 0))
  known <- is.finite(error)
  if (!known[1L] || sum(known) < 2L || is.na(request$df[["both"]])) {
    return(unknown)
  }
  critical <- qt((1 + request$level) / 2, request$df[["both"]])
  margin <- critical * approx(marks[known], error[known], ratio$at, rule = 2L)$y
  # The slopes are secants over one and a half standard errors on each side.
  span <- near_threshold(ratio, cutoff, request$threshold, 1.5 * error[1L])
  span <- pmin(pmax(span, ratio$at[1L]), ratio$at[length(ratio$at)])
  change <- function(x, y) diff(approx(x, y, span, ties = "ordered")$y)
  list(
    ends = near_threshold(ratio, cutoff, request$threshold, margin),
    weights = weights[, 1L],
    slopes = c(
      diff(span), change(law$support, law$middle[, 1L]),
      change(law$support, law$middle[, 2L])
    ) / change(ratio$at, ratio$log)
  )
}

#' The ROC curve at given specificities. Tied scores are split at random, which
#' joins the curve's points by straight lines.
#'
#' @param law List from `score_law()`.
#' @param ratio List from `exact_ratio()`.
#' @param specificity Double vector, or `NULL`.
#' @param rows Flag: give `below` too?
#' @return A list: the cut-offs' `position` in the support; the `sensitivity`;
#'   the curve's `slope`, which is the density ratio; and `below`, a column for
#'   each with each row's chance of being called a control.
#' @noRd
curve_points <- function(law, ratio, specificity, rows = TRUE) {
  position <- pmin(first_reaching(law$cdf[, 1L], specificity), nrow(law$cdf))
  above <- (law$cdf[position, 1L] - specificity) / law$masses[position, 1L]
  above <- pmin(pmax(above, 0), 1)
  nearest <- pmax(findInterval(law$support[position], ratio$at), 1L)
  list(
    position = position, slope = exp(pmin(ratio$log[nearest], 10)),
    sensitivity = pmin(pmax(
      1 - law$cdf[position, 2L] + above * law$masses[position, 2L], 0
    ), 1),
    below = if (rows) {
      vapply(seq_along(position), function(j) {
        (law$position <= position[j]) - above[j] * (law$position == position[j])
      }, law$values)
    }
  )
}

#' Each measure's combination of the expectations in `score_measures()`: the
#' pairs for the AUC, the log ratio at the cut-off, the CDFs at Youden's cut-off
#' and at the chosen one, and those at each given specificity.
#'
#' @param slopes Double vector from `cutoff_error()`.
#' @param means Double vector: the two means of its weights.
#' @param fixed List from `curve_points()`.
#' @noRd
measure_loadings <- function(slopes, means, fixed) {
  count <- length(fixed$slope)
  loadings <- matrix(0, 5L + count, 8L + 2L * count)
  loadings[1L, 1:2] <- 1
  # Youden's index is flat at its maximum, so its cut-off's error drops out.
  loadings[2L, 5:6] <- c(1, -1)
  log_ratio <- c(-1, 1) / pmax(means, 1e-300)
  loadings[3:5, 3:4] <- outer(slopes[c(1L, 3L, 2L)] * c(-1, 1, -1), log_ratio)
  loadings[4L, 8L] <- -1
  loadings[5L, 7L] <- 1
  for (j in seq_len(count)) {
    loadings[5L + j, 7:8 + 2L * j] <- c(fixed$slope[j], -1)
  }
  loadings
}

#' How much cross-validation widens the errors. Where a score's whole apparent
#' skill is optimism, each pair of rows counts twice: once as tested, and once
#' as fitted. That doubles the variance.
#'
#' @param score List from `validated_score()`.
#' @param law List from `score_law()`.
#' @param masses Matrix with a column for each of the two groups.
#' @noRd
validation_inflation <- function(score, law, masses) {
  apparent <- score_law(score$apparent, masses)$auc
  optimism <- (apparent - law$auc) / max(apparent - 0.5, 1e-8)
  sqrt(1 + min(max(optimism, 0), 1))
}

#' The ROC curve on a grid, with pointwise intervals.
#'
#' @param inflation Number: a factor for the standard errors.
#' @inheritParams cutoff_error
#' @noRd
roc_curve <- function(fit, law, ratio, request, inflation) {
  specificity <- (1 + cospi(1:39 / 40)) / 2
  points <- curve_points(law, ratio, specificity, FALSE)
  covariance <- running_probabilities(
    fit, law$order, law$counts[points$position], request$pair
  )$covariance
  variance <- inflation^2 * pmax(covariance[2L, 2L, ] + points$slope *
    (points$slope * covariance[1L, 1L, ] - 2 * covariance[1L, 2L, ]), 0)
  band <- wilson_interval(
    points$sensitivity,
    effective_size(points$sensitivity, variance, fit$sizes[[request$pair[2L]]]),
    critical = qt((1 + request$level) / 2, request$df[["both"]])
  )
  data.frame(
    specificity = c(1, specificity, 0),
    sensitivity = c(0, points$sensitivity, 1),
    conf.low = c(0, band$low, 1), conf.high = c(0, band$high, 1)
  )
}

#' The empirical ROC curve of the rows as they stand, at up to about 1,000
#' points.
#'
#' @param fit A `drm_fit`.
#' @param values Double vector: the signed score.
#' @param pair Integer vector: the two groups' positions.
#' @noRd
empirical_curve <- function(fit, values, pair) {
  cdf <- score_law(values, fitted_masses(empirical_fit(fit))[, pair])$cdf
  cdf <- rbind(0, cdf)
  cdf <- cdf[rev(which(!duplicated(round(500 * rowSums(cdf))))), , drop = FALSE]
  data.frame(specificity = cdf[, 1L], sensitivity = 1 - cdf[, 2L])
}

#' How much higher Youden's index would be with any number of cut-offs. A
#' smoothed ratio may cross by chance, so there the gain must be clear.
#'
#' @param ratio List from `exact_ratio()`.
#' @param law List from `score_law()`.
#' @param exact Flag: is the ratio the model's own?
#' @noRd
lost_youden <- function(ratio, law, exact) {
  gaps <- ratio$masses[, 1L] - ratio$masses[, 2L]
  lost <- sum(pmax(gaps, 0)) - max(cumsum(gaps), 0)
  crossings <- sum(diff(sign(gaps[gaps != 0])) != 0)
  noise <- if (exact) 1e-3 else 2 / sqrt(length(law$values))
  if (crossings > 1L && lost > noise) lost else 0
}
