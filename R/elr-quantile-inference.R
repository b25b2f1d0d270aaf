# What quantiles give the inference layer. The groups are independent, so a
# statistic is the sum of theirs. An `index` counts quantiles group by group.

#' @export
restricted_fit.elr_quantile <- function(fit, hypothesis, start = NULL,
                                        quick = FALSE) {
  rows <- hypothesis$L %*% fit$map
  index <- which(colSums(rows != 0) > 0)
  rows <- rows[, index, drop = FALSE]
  values <- if (ncol(rows) == nrow(rows)) {
    solve(rows, hypothesis$rhs)
  } else {
    best_quantiles(fit, index, solution_space(rows, hypothesis$rhs))
  }
  found <- sample_ratios(fit, index, values)
  statuses <- vapply(found, `[[`, "", "status")
  if ("infeasible" %in% statuses) {
    return(outside_hull(fit, nrow(rows)))
  }
  names <- (fit[["group_terms"]] %||% names(coef(fit)))[index]
  list(
    statistic = summed_statistic(found),
    status = c(setdiff(statuses, "converged"), "converged")[1L],
    weights = if (!quick) row_weights(fit, quantile_weights(fit, found)),
    fields = list(restricted = setNames(values, names))
  )
}

#' The statistic of each sample that has one of some quantiles.
#'
#' @param fit An `elr_quantile` fit.
#' @param index Integer vector: which quantiles are fixed.
#' @param values Numeric vector: where.
#' @return A list of results of `quantile_ratio()`, each with its `group`.
#' @noRd
sample_ratios <- function(fit, index, values) {
  samples <- quantile_samples(fit)
  place <- arrayInd(index, c(length(fit$prob), length(samples)))
  lapply(unique(place[, 2L]), function(group) {
    own <- place[, 2L] == group
    found <- quantile_ratio(samples[[group]], place[own, 1L], values[own])
    c(found, group = group)
  })
}

#' The statistic of all the samples together.
#'
#' @param found List from `sample_ratios()`.
#' @noRd
summed_statistic <- function(found) sum(vapply(found, `[[`, 1, "statistic"))

#' The rows' weights under a hypothesis.
#'
#' @param fit An `elr_quantile` fit.
#' @param found List from `sample_ratios()`.
#' @noRd
quantile_weights <- function(fit, found) {
  all <- fit$masses
  for (one in found) {
    sample <- quantile_samples(fit)[[one$group]]
    weights <- one$weights %||% sample$masses
    if (!is.null(one$cuts) && is.null(fit$block)) {
      tops <- setdiff(c(one$cuts$level, 1), 0)
      each <- weights[seq_along(tops)] / diff(c(0, tops))
      cell <- 1L + findInterval(sample$steps$at_row, tops, left.open = TRUE)
      weights <- c(sample$masses * each[cell], weights[-seq_along(tops)])
    }
    if (is.null(fit$groups)) {
      return(weights)
    }
    rows <- fit$equations$group == one$group
    all[rows] <- weights * sum(all[rows])
  }
  all
}

#' The best quantiles among those that a hypothesis allows. Where it leaves
#' several separate combinations free, they are improved in turn.
#'
#' @param fit An `elr_quantile` fit.
#' @param index Integer vector: the quantiles that it involves.
#' @param space List from `solution_space()`.
#' @noRd
best_quantiles <- function(fit, index, space) {
  directions <- separate_directions(space$free)
  point <- space$origin
  if (length(directions) == 1L) {
    return(best_order_statistics(fit, index, point, directions[[1L]]))
  }
  for (direction in directions) {
    own <- direction != 0
    point[own] <- best_order_statistics(
      fit, index[own], point[own], direction[own]
    )
  }
  least <- Inf
  repeat {
    for (direction in directions) {
      point <- best_order_statistics(fit, index, point, direction)
    }
    statistic <- summed_statistic(sample_ratios(fit, index, point))
    if (statistic >= least - 1e-9) break
    least <- statistic
  }
  point
}

#' Write free directions as ones that have no quantile in common.
#'
#' @param free Matrix with orthonormal columns.
#' @return A list of double vectors.
#' @noRd
separate_directions <- function(free) {
  projection <- tcrossprod(free)
  projection[abs(projection) < 1e-12] <- 0
  first <- !duplicated(projection != 0) & diag(projection) > 0
  if (sum(first) != ncol(free) || any(colSums(projection[first, , drop = FALSE] != 0) > 1)) {
    abort(
      "unsupported", "The search over order statistics can follow one free ",
      "combination of the same quantiles, and this hypothesis leaves more. ",
      "Use wald_test(), or a hypothesis on fewer quantiles."
    )
  }
  lapply(which(first), function(k) projection[, k] / projection[k, k])
}

#' The best point on a line of quantiles. The statistic is least where one of
#' them is a value of the data.
#'
#' @param fit An `elr_quantile` fit.
#' @param index Integer vector: the quantiles.
#' @param origin,direction Double vectors: the line.
#' @noRd
best_order_statistics <- function(fit, index, origin, direction) {
  place <- arrayInd(index, c(length(fit$prob), length(quantile_samples(fit))))
  samples <- quantile_samples(fit)[place[, 2L]]
  moving <- which(direction != 0)
  distance <- function(values, k) (values - origin[k]) / direction[k]
  # Quantiles of different samples gain nothing by all passing their estimates.
  limits <- if (anyDuplicated(place[, 2L])) {
    c(-Inf, Inf)
  } else {
    range(distance(fit$equations$centre[index[moving]], moving))
  }
  places <- unique(unlist(lapply(moving, function(k) {
    along <- distance(samples[[k]]$steps$values, k)
    along[along >= limits[1L] & along <= limits[2L]]
  })))
  points <- outer(places, direction) + rep(origin, each = length(places))
  rounding <- 1e-14 * max(abs(points), abs(origin))
  # Each quantile's own statistic is a lower bound, which ends the search early.
  bounds <- matrix(0, length(places), max(place[, 2L]))
  for (k in seq_along(index)) {
    points[, k] <- snapped(points[, k], samples[[k]]$steps$values, rounding)
    if (fit$adjust != "none") next
    own <- binomial_statistics(samples[[k]], fit$prob[place[k, 1L]], points[, k])
    bounds[, place[k, 2L]] <- pmax(bounds[, place[k, 2L]], own)
  }
  bounds <- rowSums(bounds)
  best <- list(statistic = Inf, row = 1L)
  for (row in order(bounds)) {
    if (bounds[row] >= best$statistic - 1e-10) break
    statistic <- summed_statistic(sample_ratios(fit, index, points[row, ]))
    if (statistic < best$statistic) {
      best <- list(statistic = statistic, row = row)
    }
  }
  points[best$row, ]
}

#' Put back on a value of the data each point that rounding has moved off it.
#'
#' @param points Double vector.
#' @param data Increasing double vector.
#' @param rounding Number: the furthest that a point is moved.
#' @noRd
snapped <- function(points, data, rounding) {
  nearest <- data[pmax(findInterval(points + rounding, data), 1L)]
  ifelse(abs(points - nearest) <= rounding, nearest, points)
}

# The statistic is a step function, so only the general search can follow it.
#' @export
profile_distance.elr_quantile <- function(fit, ...) {
  profile_distance.tiltlik_fit(fit, ...)
}

#' @export
profile_ends.elr_quantile <- function(fit, index, start, critical) {
  own <- which(fit$map[index, ] != 0)
  samples <- quantile_samples(fit)[(own - 1L) %/% length(fit$prob) + 1L]
  if (length(own) == 1L) {
    return(quantile_ends(fit, own, samples[[1L]]$steps$values, critical))
  }
  # A difference's ends are the extremes among pairs of values not rejected.
  prob <- fit$prob[(own[1L] - 1L) %% length(fit$prob) + 1L]
  accepted <- lapply(samples, function(sample) {
    statistic <- binomial_statistics(sample, prob, sample$steps$values)
    kept <- statistic <= critical * (1 + 1e-9)
    list(values = sample$steps$values[kept], statistic = statistic[kept])
  })
  if (critical == Inf) c(-Inf, Inf) else difference_ends(accepted, critical)
}

#' The outermost values of the data that are not rejected, by bisection.
#'
#' @param fit An `elr_quantile` fit.
#' @param index Integer: a quantile.
#' @param values Increasing double vector: its sample's distinct values.
#' @param critical Number.
#' @noRd
quantile_ends <- function(fit, index, values, critical) {
  values <- c(-Inf, values, Inf)
  accepted <- function(place) {
    summed_statistic(sample_ratios(fit, index, values[place])) <=
      critical * (1 + 1e-9)
  }
  vapply(c(1L, length(values)), function(outside) {
    inside <- match(fit$equations$centre[index], values)
    if (accepted(outside)) inside <- outside
    while (abs(outside - inside) > 1L) {
      middle <- (inside + outside) %/% 2L
      if (accepted(middle)) inside <- middle else outside <- middle
    }
    values[inside]
  }, 1)
}

#' The range of the second sample's quantile less the first one's, over pairs
#' whose statistics sum to at most the critical value.
#'
#' @param accepted List of two lists of `values` and their `statistic`.
#' @param critical Number.
#' @noRd
difference_ends <- function(accepted, critical) {
  first <- accepted[[1L]]
  order <- order(accepted[[2L]]$statistic)
  values <- accepted[[2L]]$values[order]
  allowed <- findInterval(
    critical * (1 + 1e-9) - first$statistic, accepted[[2L]]$statistic[order]
  )
  range(cummin(values)[allowed] - first$values, cummax(values)[allowed] - first$values)
}

# For continuous data the counts between true quantiles are multinomial,
# whatever the distribution, so they are drawn from that.
#' @export
null_replicates.elr_quantile <- function(fit, hypothesis, restricted, method) {
  index <- which(colSums(hypothesis$L %*% fit$map != 0) > 0)
  place <- arrayInd(index, c(length(fit$prob), length(quantile_samples(fit))))
  if (length(index) > nrow(hypothesis$L) || any(place[, 2L] != place[1L, 2L])) {
    abort(
      "unsupported", "A contrast of quantiles, or a hypothesis on several ",
      "groups, cannot be resampled. Use `calibrate = \"chisq\"` or \"F\"."
    )
  }
  prob <- sort(fit$prob[place[, 1L]])
  model <- quantile_samples(fit)[[place[1L, 2L]]]$equations
  model <- if (is.null(fit$block)) {
    cell_model(model, list(level = prob, prob = prob))
  } else {
    ranked_indicator(model, prob)
  }
  bootstrap_worker(model, point_space(length(prob)), fit$control)
}

# The scores are the indicators of lying below each quantile, with ties split.
# Their variance is made prob (1 - prob), which the statistic assumes.
#' @export
estimating_functions.elr_quantile <- function(fit) {
  if (!is.null(fit$block)) {
    abort("unsupported", "A quantile of blocks has no estimating functions.")
  }
  model <- fit$equations
  prob <- fit$prob
  samples <- quantile_samples(fit)
  rows <- split(seq_len(model$size), row_groups(fit) %||% 1L)
  scores <- matrix(0, model$size, model$width)
  slopes <- numeric(model$width)
  for (group in seq_along(samples)) {
    sample <- samples[[group]]
    own <- (group - 1L) * length(prob) + seq_along(prob)
    total <- sample$equations$total
    for (k in seq_along(prob)) {
      scores[rows[[group]], own[k]] <- quantile_scores(sample, k)
    }
    slopes[own] <- quantile_slopes(sample, sqrt(prob * (1 - prob) / total)) / total
  }
  list(scores = scores, counts = model$counts, bread = -t(t(fit$map) * slopes))
}

#' One quantile's scores in its own sample.
#'
#' @param sample List from `quantile_sample()`.
#' @param k Integer: the position of its probability.
#' @noRd
quantile_scores <- function(sample, k) {
  x <- drop(sample$equations$x)
  prob <- sample$prob[k]
  below <- x < sample$equations$centre[k]
  tied <- x == sample$equations$centre[k]
  share <- (prob - sum(sample$masses[below])) / sum(sample$masses[tied])
  scores <- below + share * tied - prob
  scores * sqrt(prob * (1 - prob) / sum(sample$masses * scores^2))
}
