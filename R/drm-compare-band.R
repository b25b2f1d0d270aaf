# The band for the difference between two CDFs. In a tail few rows decide the
# difference, and its standard error shrinks with it, so Wald's band fails.

#' Do some comparisons take differences of probabilities that have a band?
#'
#' @param plan List of a table's `joint`, the `cells` to compare and the
#'   `scale`.
#' @noRd
is_difference_band <- function(plan) {
  plan$scale == "difference" && isTRUE(plan$joint$simultaneous) &&
    !is.null(plan$joint$sizes)
}

#' The intervals for differences of probabilities, as a function of the critical
#' value. They are Newcombe's (1998), which combine the two probabilities' own
#' intervals, and never shorter than Wald's.
#'
#' @inheritParams is_difference_band
#' @param parts List from `contrast_parts()`.
#' @noRd
difference_band <- function(plan, parts) {
  joint <- plan$joint
  sizes <- table_sizes(joint)
  covariance <- function(a, b) {
    joint$covariance[plan$cells[, c(a, b, 3L), drop = FALSE]]
  }
  scale <- sqrt(pmax(covariance(1L, 1L) * covariance(2L, 2L), 0))
  correlation <- ifelse(scale > 0, covariance(1L, 2L) / scale, 0)
  function(critical) {
    gaps <- lapply(parts$sides, function(cells) {
      estimate <- interval_centres(joint)[cells]
      ends <- far_tail_interval(estimate, sizes[cells], critical)
      list(below = estimate - ends$low, above = ends$high - estimate)
    })
    margin <- function(a, b) {
      pmax(
        sqrt(pmax(a^2 + b^2 - 2 * correlation * a * b, 0)),
        critical * replace(parts$error, is.na(parts$error), 0)
      )
    }
    list(
      low = parts$estimate - margin(gaps[[1L]]$below, gaps[[2L]]$above),
      high = parts$estimate + margin(gaps[[1L]]$above, gaps[[2L]]$below)
    )
  }
}

#' The signed critical values at which those intervals reach zero, so that the
#' tests agree with the band.
#'
#' @inheritParams difference_band
#' @noRd
band_statistics <- function(plan, parts) {
  band <- difference_band(plan, parts)
  high <- pmin(abs(parts$estimate / parts$error), 30)
  low <- 0 * high
  for (step in 1:30) {
    middle <- (low + high) / 2
    ends <- band(middle)
    excluded <- ends$low > 0 | ends$high < 0
    low <- ifelse(excluded, middle, low)
    high <- ifelse(excluded, high, middle)
  }
  sign(parts$estimate) * high
}
