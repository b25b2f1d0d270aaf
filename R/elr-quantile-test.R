# The statistic for quantiles. Weights that are equal between the hypothesised
# values are best, so it depends on the shares of the data between them alone.

#' The constraints that bind when some values are to be quantiles. Drawn against
#' the empirical distribution function, the fitted one is a taut string that
#' passes over each (F(q), prob) and under each (F(q-), prob).
#'
#' @param steps List from `empirical_steps()`.
#' @param values,prob Numeric vectors.
#' @return A list: the `level` and `prob` of each point that the string touches,
#'   in order.
#' @noRd
binding_cuts <- function(steps, values, prob) {
  level <- steps$levels[1L + c(
    findInterval(values, steps$values),
    findInterval(values, steps$values, left.open = TRUE)
  )]
  side <- rep(c(1, -1), each = length(prob))
  prob <- c(prob, prob)
  binds <- logical(length(prob))
  string <- level
  repeat {
    violation <- side * (prob - string) * !binds
    if (max(violation) <= 1e-13) break
    binds[which.max(violation)] <- TRUE
    string <- approx(
      c(0, level[binds], 1), c(0, prob[binds], 1), level,
      ties = mean
    )$y
  }
  binds <- binds & !duplicated(complex(real = level, imaginary = prob) * binds)
  kept <- which(binds)[order(level[binds], prob[binds])]
  list(level = level[kept], prob = prob[kept])
}

#' A model with one row for each stretch of the data between cuts.
#'
#' @param model The fit's model.
#' @param cuts List from `binding_cuts()`.
#' @noRd
cell_model <- function(model, cuts) {
  tops <- setdiff(c(cuts$level, 1), 0)
  indicator_model(
    model, outer(tops, cuts$level, `<=`), cuts$prob,
    model$total * diff(c(0, tops))
  )
}

#' @param fit An `elr_quantile` fit.
#' @param index Integer vector: which of its quantiles are fixed.
#' @param values Numeric vector: where.
#' @return A list: `statistic`, `status`, `cuts`, and `weights`, which are those
#'   of the cells or of the blocks, or `NULL` if no constraint binds.
#' @noRd
quantile_ratio <- function(fit, index, values) {
  model <- fit$equations
  cuts <- binding_cuts(fit$steps, values, fit$prob[index])
  if (length(cuts$prob) == 0L) {
    return(list(statistic = 0, status = "converged"))
  }
  if (is.null(fit$block) && fit$adjust == "none") {
    shares <- diff(c(0, cuts$level, 1))
    weights <- diff(c(0, cuts$prob, 1))
    if (any(shares <= 0 | weights <= 0)) {
      return(list(statistic = Inf, status = "infeasible"))
    }
    return(list(
      statistic = 2 * model$total * sum(shares * log(shares / weights)),
      status = "converged", cuts = cuts, weights = weights
    ))
  }
  model <- if (is.null(fit$block)) {
    cell_model(model, cuts)
  } else {
    indicator_model(model, as.matrix(fit$steps$at_row <= cuts$level), cuts$prob)
  }
  found <- least_statistic(model, point_space(model$width), fit$control)
  c(found, list(cuts = cuts))
}

#' @export
restricted_fit.elr_quantile <- function(fit, hypothesis, start = NULL,
                                        quick = FALSE) {
  index <- which(colSums(hypothesis$L != 0) > 0)
  rows <- hypothesis$L[, index, drop = FALSE]
  if (ncol(rows) > nrow(rows) + 1L) {
    abort(
      "unsupported", "The search over order statistics can follow one free ",
      "combination of quantiles, and this hypothesis leaves more. Use ",
      "wald_test(), or a hypothesis on fewer quantiles."
    )
  }
  values <- if (ncol(rows) == nrow(rows)) {
    solve(rows, hypothesis$rhs)
  } else {
    best_order_statistics(fit, index, solution_space(rows, hypothesis$rhs))
  }
  found <- quantile_ratio(fit, index, values)
  if (found$status == "infeasible") {
    return(outside_hull(fit, nrow(rows)))
  }
  weights <- found$weights %||% fit$masses
  if (!is.null(found$cuts) && is.null(fit$block)) {
    tops <- setdiff(c(found$cuts$level, 1), 0)
    each <- weights[seq_along(tops)] / diff(c(0, tops))
    cell <- 1L + findInterval(fit$steps$at_row, tops, left.open = TRUE)
    weights <- c(fit$masses * each[cell], weights[-seq_along(tops)])
  }
  list(
    statistic = found$statistic, status = found$status,
    weights = row_weights(fit, weights),
    fields = list(restricted = setNames(values, names(coef(fit))[index]))
  )
}

#' The best point on a line of quantiles. The statistic is least where one of
#' them is a value of the data.
#'
#' @param fit An `elr_quantile` fit.
#' @param index Integer vector: which of its quantiles move.
#' @param line List from `solution_space()`, with one free direction.
#' @noRd
best_order_statistics <- function(fit, index, line) {
  data <- fit$steps$values
  direction <- drop(line$free)
  moving <- which(abs(direction) > 1e-12)
  places <- unlist(lapply(moving, function(k) {
    (data - line$origin[k]) / direction[k]
  }))
  points <- outer(places, direction) + rep(line$origin, each = length(places))
  # Rounding must not move a point off the value that it is meant to be.
  middles <- (data[-1L] + data[-length(data)]) / 2
  nearest <- data[1L + findInterval(points, middles)]
  rounded <- abs(points - nearest) <= 1e-14 * max(abs(points))
  points[rounded] <- nearest[rounded]
  # Each quantile's own statistic is a lower bound, which ends the search early.
  bounds <- numeric(length(places))
  for (k in seq_along(index)[fit$adjust == "none"]) {
    own <- binomial_statistics(fit, fit$prob[index[k]], points[, k])
    bounds <- pmax(bounds, own)
  }
  best <- list(statistic = Inf, row = 1L)
  for (row in order(bounds)) {
    if (bounds[row] >= best$statistic) break
    statistic <- quantile_ratio(fit, index, points[row, ])$statistic
    if (statistic < best$statistic) {
      best <- list(statistic = statistic, row = row)
    }
  }
  points[best$row, ]
}

#' One quantile's plain statistic at many values.
#'
#' @param fit An `elr_quantile` fit.
#' @param prob Number.
#' @param values Numeric vector.
#' @noRd
binomial_statistics <- function(fit, prob, values) {
  level <- function(open) {
    below <- findInterval(values, fit$steps$values, left.open = open)
    fit$steps$levels[1L + below]
  }
  share <- pmin(pmax(prob, level(TRUE)), level(FALSE))
  divergence <- share * log(share / prob) +
    (1 - share) * log((1 - share) / (1 - prob))
  ifelse(is.nan(divergence), Inf, 2 * fit$equations$total * divergence)
}

# The statistic is a step function, so only the general search can follow it.
#' @export
profile_distance.elr_quantile <- function(fit, ...) {
  profile_distance.tiltlik_fit(fit, ...)
}

# The outermost values of the data that are not rejected, by bisection.
#' @export
profile_ends.elr_quantile <- function(fit, index, start, critical) {
  values <- c(-Inf, fit$steps$values, Inf)
  accepted <- function(place) {
    quantile_ratio(fit, index, values[place])$statistic <= critical * (1 + 1e-9)
  }
  vapply(c(1L, length(values)), function(outside) {
    inside <- match(coef(fit)[[index]], values)
    if (accepted(outside)) inside <- outside
    while (abs(outside - inside) > 1L) {
      middle <- (inside + outside) %/% 2L
      if (accepted(middle)) inside <- middle else outside <- middle
    }
    values[inside]
  }, 1)
}

# For continuous data the counts between true quantiles are multinomial,
# whatever the distribution, so they are drawn from that.
#' @export
null_replicates.elr_quantile <- function(fit, hypothesis, restricted, method) {
  prob <- sort(fit$prob[colSums(hypothesis$L != 0) > 0])
  if (length(prob) > nrow(hypothesis$L)) {
    abort(
      "unsupported", "A contrast of quantiles cannot be resampled. Use ",
      "`calibrate = \"chisq\"` or \"F\"."
    )
  }
  model <- if (is.null(fit$block)) {
    cell_model(fit$equations, list(level = prob, prob = prob))
  } else {
    ranked_indicator(fit$equations, prob)
  }
  bootstrap_worker(model, point_space(length(prob)), model$counts, fit$control)
}
