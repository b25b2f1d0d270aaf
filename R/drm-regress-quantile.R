# Conditional quantiles: the local mean plus a quantile of the local residuals.

#' @param object A `drm_regress`.
#' @param data List from `regression_data()`.
#' @param fits List of results of `local_details()`, one for each group.
#' @param groups Integer vector.
#' @param request List: `probs`, `se` and `level`.
#' @return A list: `estimate`, with a row for each point and probability, and on
#'   request `covariance`, `low` and `high`.
#' @noRd
local_quantiles <- function(object, data, fits, groups, request) {
  points <- length(fits[[1L]]$estimate)
  point <- rep(seq_len(points), each = length(request$probs))
  probs <- matrix(request$probs, length(point), length(groups))
  laws <- Map(residual_laws, fits, lapply(groups, function(k) data$masses[, k]))
  read <- function(probs) {
    matrix(vapply(seq_along(probs), function(slot) {
      law <- laws[[(slot - 1L) %/% length(point) + 1L]]
      law[[point[(slot - 1L) %% length(point) + 1L]]]$quantile(probs[slot])
    }, 1), length(point))
  }
  means <- do.call(cbind, lapply(fits, function(fit) fit$estimate[point]))
  offsets <- read(probs)
  if (!request$se) {
    return(list(estimate = means + offsets))
  }
  values <- vapply(seq_along(groups), function(g) {
    vapply(seq_along(point), function(i) {
      laws[[g]][[point[i]]]$influence(offsets[i, g], probs[i, g])
    }, numeric(nrow(data$x)))
  }, matrix(0, nrow(data$x), length(point)))
  covariance <- expectations(object$fit, values, groups)$covariance
  error <- sqrt(pmax(t(matrix(apply(covariance, 3L, function(slice) {
    diag(as.matrix(slice))
  }), length(groups))), 0))
  reach <- qnorm((1 + request$level) / 2) * error
  low <- read(probs - reach)
  high <- read(probs + reach)
  # The quantile function's slope turns the CDF's covariance into the quantile's.
  slope <- ifelse(reach > 0, (high - low) / (2 * reach), 0)
  for (i in seq_along(point)) {
    covariance[, , i] <- covariance[, , i] * tcrossprod(slope[i, ])
  }
  list(
    estimate = means + offsets, covariance = covariance, low = means + low,
    high = means + high
  )
}

#' The weighted distribution of the local residuals at each point.
#'
#' @param fit List from `local_details()`.
#' @param masses Numeric vector: the group's.
#' @return For each point, a list of two functions. `quantile(prob)` gives a
#'   residual. `influence(residual, prob)` gives each row's a(x), whose expectation
#'   has the variance of the conditional CDF there.
#' @noRd
residual_laws <- function(fit, masses) {
  lapply(seq_along(fit$estimate), function(j) {
    kernel <- fit$kernel[, j] / sum(fit$kernel[, j] * masses)
    residual <- fit$residual[, j]
    weights <- kernel * masses
    rows <- which(weights > 1e-12 / length(weights))
    rows <- rows[order(residual[rows])]
    reached <- cumsum(weights[rows])
    quantile <- function(prob) {
      wanted <- min(max(prob, 1e-4), 1 - 1e-4)
      if (!is.na(prob) && prob > 0 && prob < 1) wanted <- prob
      residual[rows[findInterval(wanted - 1e-11, reached) + 1L]]
    }
    influence <- function(value, prob) {
      # An error in the local slopes moves every residual, and so the CDF, in
      # proportion to the residuals' density.
      span <- min(prob, 1 - prob, sum(weights^2)^0.2) / 2
      density <- 2 * span / (quantile(prob + span) - quantile(prob - span))
      if (!is.finite(density)) density <- 0
      kernel * ((residual <= value) - prob) -
        density * (fit$kernel[, j] * fit$lever[, j] - kernel) * residual
    }
    list(quantile = quantile, influence = influence)
  })
}
