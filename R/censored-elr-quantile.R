# The ratio statistic for quantiles of censored data. A value v is a p-quantile
# if F(v-) <= p <= F(v), so the statistic is a step function of v: that of
# Thomas and Grunkemeier (1975) for whichever of the two inequalities binds.

#' What the statistic for one target needs.
#'
#' @param fit A `censored_quantile`.
#' @param index Integer: a target's position.
#' @return The list of `rising_curve()`, with the `prob`, the quantile's `place`
#'   in the support, and `ratio`: a function of some counts of points that gives
#'   the statistic for their total mass to be `prob`.
#' @noRd
quantile_steps <- function(fit, index) {
  width <- length(fit$value)
  curve <- fit$curves[[(index - 1L) %/% width + 1L]]
  prob <- fit$value[(index - 1L) %% width + 1L]
  right <- fit$censoring$side > 0
  steps <- rising_curve(curve, fit$censoring$side)
  size <- length(steps$cdf)
  ratio <- function(counts) {
    distinct <- unique(counts[counts > 0L & counts < size])
    statistics <- cpp_censored_survival(
      curve$exact, curve$at_risk, if (right) distinct else size - distinct,
      if (right) 1 - prob else prob
    )
    c(statistics, Inf)[match(counts, distinct, length(distinct) + 1L)]
  }
  place <- min(first_reaching(steps$cdf, prob), size)
  c(steps, list(prob = prob, place = place, ratio = ratio))
}

#' How many support points are at most each value, and how many are below it.
#'
#' @param steps List from `quantile_steps()`.
#' @param values Numeric vector.
#' @param scale Number: the size of any other terms from which the values were
#'   computed, whose rounding must not move them off a support point.
#' @noRd
points_up_to <- function(steps, values, scale = 0) {
  slack <- 16 * tolerance$constant * (abs(values) + scale)
  list(
    at_most = findInterval(values + slack, steps$from),
    below = findInterval(values - slack, steps$to, left.open = TRUE)
  )
}

#' The statistic for each of some values to be one group's quantile.
#'
#' @inheritParams points_up_to
#' @noRd
quantile_statistics <- function(steps, values, scale = 0) {
  counts <- points_up_to(steps, values, scale)
  low <- counts$at_most < steps$place
  binds <- low | counts$below >= steps$place
  statistics <- numeric(length(values))
  statistics[binds] <-
    steps$ratio(ifelse(low, counts$at_most, counts$below)[binds])
  statistics
}

#' @export
restricted_fit.censored_quantile <- function(fit, hypothesis, start = NULL,
                                             quick = FALSE) {
  rows <- hypothesis$L %*% fit$map
  index <- which(colSums(rows != 0) > 0)
  rows <- rows[, index, drop = FALSE]
  groups <- (index - 1L) %/% length(fit$value) + 1L
  steps <- lapply(index, quantile_steps, fit = fit)
  if (ncol(rows) == nrow(rows)) {
    values <- solve(rows, hypothesis$rhs)
    statistic <- sum(vapply(unique(groups), function(k) {
      own <- groups == k
      joint_quantile_statistic(fit, k, steps[own], values[own])
    }, 1))
  } else if (ncol(rows) == nrow(rows) + 1L && !anyDuplicated(groups)) {
    statistic <- least_on_line(steps, solution_space(rows, hypothesis$rhs))
  } else {
    abort(
      "unsupported", "The ratio test compares censored groups' quantiles at ",
      "one `prob` at a time. Fit one `prob`, or use wald_test()."
    )
  }
  list(statistic = statistic, status = if (is.na(statistic)) {
    "not_converged"
  } else if (statistic == Inf) {
    "infeasible"
  } else {
    "converged"
  })
}

#' The statistic for several quantiles of one group, by an active-set search for
#' the inequalities that bind.
#'
#' @param fit A `censored_quantile`.
#' @param group Integer: its position.
#' @param steps List with one element of `quantile_steps()` for each quantile.
#' @param values Numeric vector: the quantiles' hypothesised values.
#' @noRd
joint_quantile_statistic <- function(fit, group, steps, values) {
  if (length(values) == 1L) {
    return(quantile_statistics(steps[[1L]], values))
  }
  curve <- fit$curves[[group]]
  counts <- unlist(points_up_to(steps[[1L]], values))
  prob <- rep(vapply(steps, `[[`, 1, "prob"), 2L)
  sign <- rep(c(1, -1), each = length(values))
  below <- outer(rank(curve$support), counts, `<=`) + 0
  binds <- logical(length(prob))
  ratio <- list(statistic = 0, masses = list(curve$masses), slope = numeric())
  for (attempt in seq_len(10L * length(prob))) {
    violation <- sign * (prob - colSums(ratio$masses[[1L]] * below)) * !binds
    holding <- sign[binds] * ratio$slope
    if (any(holding < 0)) {
      binds[which(binds)[which.min(holding)]] <- FALSE
    } else if (max(violation) > tolerance$probability) {
      binds[which.max(violation)] <- TRUE
    } else {
      return(ratio$statistic)
    }
    curve$values <- below[, binds, drop = FALSE]
    ratio <- cpp_censored_ratio(
      list(curve), diag(sum(binds)), prob[binds], fit$control
    )
    if (ratio$status != "converged") {
      return(ratio$statistic)
    }
  }
  NA_real_
}

#' The least statistic on a line of quantiles, one from each of some groups. It
#' is reached where one of them is a support point. Each group's part rises away
#' from its estimate, which bounds the total between any two points tried.
#'
#' @param steps List with one element of `quantile_steps()` for each quantile.
#' @param line List from `solution_space()`, with one free direction.
#' @noRd
least_on_line <- function(steps, line) {
  direction <- drop(line$free)
  direction[abs(direction) < 1e-12] <- 0
  position <- function(k, values) (values - line$origin[k]) / direction[k]
  places <- unlist(lapply(seq_along(steps), function(k) {
    position(k, c(steps[[k]]$from, steps[[k]]$to))
  }))
  places <- sort(unique(places[is.finite(places)]))
  estimates <- vapply(steps, function(own) own$support[own$place], 1)
  lowest <- position(seq_along(steps), estimates)
  nearest <- findInterval(lowest[is.finite(lowest)], places)
  fresh <- unique(c(1L, length(places), pmax(nearest, 1L)))
  tried <- parts <- NULL
  while (length(fresh) > 0L) {
    parts <- rbind(parts, vapply(seq_along(steps), function(k) {
      values <- line$origin[k] + places[fresh] * direction[k]
      quantile_statistics(steps[[k]], values, max(abs(line$origin)))
    }, numeric(length(fresh))))[order(c(tried, fresh)), , drop = FALSE]
    tried <- sort(c(tried, fresh))
    from <- tried[-length(tried)]
    to <- tried[-1L]
    bounds <- pmin(
      parts[-1L, , drop = FALSE], parts[-length(tried), , drop = FALSE]
    )
    bounds[which(
      outer(places[from], lowest, `<`) & outer(places[to], lowest, `>`)
    )] <- 0
    open <- to - from > 1L & rowSums(bounds) < min(rowSums(parts))
    fresh <- (from[open] + to[open]) %/% 2L
  }
  min(rowSums(parts))
}

#' The support points that a critical value allows, on one side of a quantile.
#'
#' @param steps List from `quantile_steps()`.
#' @param side Number: -1 for below and 1 for above.
#' @param critical Number.
#' @param all Flag: all of them, from the estimate outwards, or only the last?
#' @return A list of their `values` and `statistics`.
#' @noRd
allowed_quantiles <- function(steps, side, critical, all) {
  statistics <- function(places) {
    moved <- places != steps$place
    replace(0 * places, moved, steps$ratio(places[moved] - (side > 0)))
  }
  inside <- steps$place
  outside <- if (side > 0) length(steps$cdf) + 1L else 0L
  while (abs(outside - inside) > 1L) {
    middle <- (inside + outside) %/% 2L
    if (statistics(middle) <= critical) inside <- middle else outside <- middle
  }
  places <- if (all) steps$place:inside else inside
  list(values = steps$support[places], statistics = statistics(places))
}

#' @export
profile_ends.censored_quantile <- function(fit, index, start, critical) {
  row <- fit$map[index, ]
  steps <- lapply(c(which(row > 0), which(row < 0)), quantile_steps, fit = fit)
  vapply(c(-1, 1), function(side) {
    first <- allowed_quantiles(steps[[1L]], side, critical, length(steps) > 1L)
    if (length(steps) == 1L) {
      return(first$values)
    }
    # A difference shares the critical value between its two groups.
    second <- allowed_quantiles(steps[[2L]], -side, critical, TRUE)
    furthest <- findInterval(
      critical - first$statistics, cummax(second$statistics)
    )
    side * max(side * (first$values - second$values[furthest]))
  }, 1)
}
