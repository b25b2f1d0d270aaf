# The estimates table, which carries the groups' covariances for drm_compare().

#' @param fit A `drm_fit`.
#' @param points Data frame with a row for each point.
#' @param groups Integer vector of positions.
#' @param estimate Matrix with a row for each point and a column for each group.
#' @param covariance Array with a slice, group by group, for each point.
#' @param level Number.
#' @param conf List of matrices `low` and `high`, or `NULL` for normal
#'   intervals.
#' @noRd
estimates_table <- function(fit, points, groups, estimate, covariance, level,
                            conf = NULL) {
  error <- sqrt(group_variances(covariance))
  margin <- qnorm((1 + level) / 2) * error
  labels <- names(fit$sizes)
  results <- lapply(list(
    estimate = estimate, std.error = error,
    conf.low = conf$low %||% (estimate - margin),
    conf.high = conf$high %||% (estimate + margin)
  ), as.vector)
  # A measured variable may itself be called "group" or "estimate".
  taken <- c("group", names(results))
  names(points) <- make.unique(c(taken, names(points)))[-seq_along(taken)]
  table <- as_frame(c(
    list(group = gl(length(groups), nrow(points), labels = labels[groups])),
    take_rows(points, rep(seq_len(nrow(points)), length(groups))), results
  ))
  attr(table, "joint") <- list(
    points = points, groups = labels[groups], estimate = estimate,
    covariance = covariance, level = level, ref = fit$ref
  )
  class(table) <- c("drm_estimates", "data.frame")
  table
}

#' @param covariance Array with a slice, group by group, for each point.
#' @return A matrix with a row for each point and a column for each group.
#' @noRd
group_variances <- function(covariance) {
  count <- dim(covariance)[1L]
  dim(covariance) <- c(count^2, dim(covariance)[3L])
  diagonal <- seq(1L, count^2, by = count + 1L)
  variance <- t(covariance[diagonal, , drop = FALSE])
  replace(pmax(variance, 0), is.na(variance), NA)
}

#' The size of a plain sample whose proportion would have this variance.
#'
#' @param estimate,variance Numeric vectors or matrices.
#' @param otherwise Numeric vector: the size where the variance is 0.
#' @noRd
effective_size <- function(estimate, variance, otherwise) {
  size <- estimate * (1 - estimate) / variance
  ifelse(variance > 0 & size > 0, size, otherwise)
}

#' Wilson's (1927) interval for a proportion.
#'
#' @param estimate,size Numeric vectors or matrices.
#' @param level Number.
#' @noRd
wilson_interval <- function(estimate, size, level) {
  pull <- qnorm((1 + level) / 2)^2 / size
  half <- sqrt(pull * estimate * (1 - estimate) + pull^2 / 4)
  list(
    low = pmin(pmax((estimate + pull / 2 - half) / (1 + pull), 0), estimate),
    high = pmax(pmin((estimate + pull / 2 + half) / (1 + pull), 1), estimate)
  )
}

#' @param fit A `drm_fit`.
#' @param points Data frame with a row for each point.
#' @param groups Integer vector of positions.
#' @param result List as from `expectations()`.
#' @param level Number.
#' @noRd
probability_table <- function(fit, points, groups, result, level) {
  size <- effective_size(
    result$estimate, group_variances(result$covariance),
    rep(fit$sizes[groups], each = nrow(points))
  )
  estimates_table(
    fit, points, groups, result$estimate, result$covariance, level,
    wilson_interval(result$estimate, size, level)
  )
}

#' @export
`[.drm_estimates` <- function(x, ...) {
  result <- NextMethod()
  if (is.data.frame(result)) attr(result, "joint") <- attr(x, "joint")
  result
}
