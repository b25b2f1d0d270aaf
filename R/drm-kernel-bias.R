# Allowances for smoothing bias, in intervals and in comparisons of groups.

#' Stretch each interval on the side where smoothing has hidden the truth. The
#' bias grows as the squared bandwidth, so doubling that adds the bias once
#' more.
#'
#' @param low,high Matrices with a row a point and a column a group.
#' @param bias Such a matrix: the estimate with doubled squared bandwidths, less
#'   the estimate.
#' @return A list of `low` and `high`.
#' @noRd
biased_interval <- function(low, high, bias) {
  list(low = low - pmax(bias, 0), high = high - pmin(bias, 0))
}

#' Each variable's geometric mean bandwidth, for every group.
#'
#' @param bw Matrix with a row a group.
#' @return Such a matrix, or `NULL` if the groups have one bandwidth already.
#' @noRd
shared_bandwidths <- function(bw) {
  if (any(t(bw) != bw[1L, ])) {
    bw[] <- rep(exp(colMeans(log(bw))), each = nrow(bw))
    bw
  }
}

#' Groups that are smoothed by different amounts differ even where the truth
#' does not. Count that part of each difference as error, for `drm_compare()`.
#'
#' @param table An estimates table.
#' @param shifts Matrix with a row a point and a column a group: the estimate
#'   less the one with `shared_bandwidths()`. Or `NULL`.
#' @noRd
with_smoothing_error <- function(table, shifts) {
  if (!is.null(shifts)) {
    covariance <- attr(table, "joint")$covariance
    attr(table, "joint")$covariance <- covariance +
      rescaled_covariance(array(1, dim(covariance)), shifts)
  }
  table
}
