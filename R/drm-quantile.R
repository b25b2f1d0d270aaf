#' Quantiles of each group's fitted distribution
#'
#' A quantile is the smallest observed value at which the fitted CDF reaches the
#' probability. Its interval holds the values at which the interval from
#' [drm_cdf()] covers that probability. Where the data cannot bound a quantile
#' far in a tail, that end is infinite, with a warning.
#'
#' The standard error is the CDF's, times the slope of the quantile function
#' over two standard errors on each side. It is `NA` where ties make that slope
#' 0. The interval is the better guide.
#'
#' @inheritParams drm_cdf
#' @param x A fit from [drm_fit()].
#' @param probs Numeric vector of probabilities, from 0 to 1.
#' @param variable Character vector: the measured variables wanted. All the
#'   numeric ones by default.
#' @param ... Must be empty.
#' @return An estimates table, as from [drm_cdf()], with the columns `variable`
#'   and `prob`.
#' @examples
#' fit <- drm_fit(len ~ supp, ToothGrowth)
#' quantile(fit, c(0.25, 0.5, 0.75))
#' drm_compare(quantile(fit, 0.5))
#' @export
quantile.drm_fit <- function(x, probs = c(0.25, 0.5, 0.75), variable = NULL,
                             group = NULL, level = 0.95, ...) {
  check_dots(...)
  probs <- as.vector(check_number(probs, "probs", 0, 1, several = TRUE))
  check_level(level)
  groups <- group_index(x, group)
  variables <- numeric_variables(x, variable)
  parts <- lapply(variables, variable_quantiles, x, probs, groups, level)
  stacked <- function(name) do.call(rbind, lapply(parts, `[[`, name))
  points <- data.frame(
    variable = rep(names(variables), each = length(probs)), prob = probs
  )
  conf <- list(low = stacked("low"), high = stacked("high"))
  open <- rowSums(is.infinite(conf$low) | is.infinite(conf$high)) > 0
  if (any(open)) {
    warn(
      "unbounded", "The interval at `probs` ",
      listed(unique(points$prob[open]), ""), " has no finite end on one side: ",
      "there are too few rows to bound a quantile so far in the tail."
    )
  }
  covariance <- array(
    unlist(lapply(parts, `[[`, "covariance")),
    c(length(groups), length(groups), nrow(points))
  )
  estimates_table(
    x, points, groups, stacked("estimate"), covariance, level, conf
  )
}

#' @param values Double vector: one measured variable.
#' @param fit A `drm_fit`.
#' @param probs Numeric vector.
#' @param groups Integer vector of positions.
#' @param level Number.
#' @return A list of matrices with a column for each group, and `covariance`.
#' @noRd
variable_quantiles <- function(values, fit, probs, groups, level) {
  order <- order(values)
  sorted <- values[order]
  counts <- which(c(diff(sorted) > 0, TRUE))
  masses <- fitted_masses(fit)
  parts <- lapply(groups, function(k) {
    cdf <- pmin(cumsum(masses[order, k])[counts], 1)
    variance_at <- function(at) {
      curve <- running_probabilities(fit, order, counts[at], k)
      drop(group_variances(curve$covariance))
    }
    invert_cdf(
      sorted[counts], replace(cdf, length(cdf), 1), variance_at, fit$sizes[[k]],
      probs, level
    )
  })
  result <- sapply(names(parts[[1L]]), function(name) {
    do.call(cbind, lapply(parts, `[[`, name))
  }, simplify = FALSE)
  # Each quantile moves with its CDF, so they share the CDFs' correlations.
  result$covariance <- vapply(seq_along(probs), function(j) {
    below <- outer(values, result$estimate[j, ], `<=`) + 0
    dim(below) <- c(length(values), 1L, length(groups))
    covariance <- expectations(fit, below, groups)$covariance
    dim(covariance) <- dim(covariance)[1:2]
    scale <- result$error[j, ] / sqrt(pmax(diag(covariance), 0))
    scale[!is.finite(scale)] <- NA
    covariance * outer(scale, scale)
  }, diag(length(groups)))
  result
}

#' @param support Increasing numeric vector.
#' @param cdf Numeric vector: the CDF there.
#' @param variance_at Function of some positions: the CDF's variance there.
#' @param size Number: the group's size.
#' @param probs Numeric vector.
#' @param level Number.
#' @noRd
invert_cdf <- function(support, cdf, variance_at, size, probs, level) {
  last <- length(support)
  at <- first_reaching(cdf, probs)
  # A variance is costly. So the band is found on a coarse grid, and then at
  # every value between the grid points where it crosses a probability.
  known <- c(at, last - 1L, round(seq(1, last, length.out = 500L)))
  repeat {
    known <- sort(unique(known))
    variance <- variance_at(known)
    if (anyNA(variance)) {
      none <- rep(NA_real_, length(probs))
      return(
        list(estimate = support[at], low = none, high = none, error = none)
      )
    }
    crossings <- band_crossings(cdf[known], variance, size, probs, level)
    places <- c(0L, known, last + 1L)
    to <- places[crossings]
    from <- places[pmax(crossings - 1L, 1L)]
    if (all(to - from <= 1L)) break
    known <- c(known, sequence(pmax(to - from - 1L, 0L), from + 1L))
  }
  ends <- matrix(c(-Inf, support, Inf)[to + 1L], ncol = 2L)
  error <- sqrt(variance[match(at, known)])
  lower <- pmax(probs - qnorm(0.975) * error, 0)
  upper <- pmin(probs + qnorm(0.975) * error, 1)
  slope <- (support[first_reaching(cdf, upper)] -
    support[first_reaching(cdf, lower)]) / (upper - lower)
  list(
    estimate = support[at], low = ends[, 1L], high = ends[, 2L],
    error = ifelse(slope > 0, slope * error, NA_real_)
  )
}

#' Where the band's upper edge first reaches each probability, and then where
#' its lower edge does for good. Position 1 is below all the data.
#'
#' @param cdf,variance Numeric vectors: the CDF up to 1, and its variance.
#' @inheritParams invert_cdf
#' @noRd
band_crossings <- function(cdf, variance, size, probs, level) {
  last <- length(cdf)
  # Beyond the data the CDF has no variance; it takes the nearest point's size.
  sizes <- effective_size(cdf, variance, size)
  band <- wilson_interval(
    c(0, cdf), c(sizes[1L], sizes[-last], sizes[last - 1L]), level
  )
  c(
    first_reaching(band$high, probs),
    first_reaching(rev(cummin(rev(band$low))), probs)
  )
}
