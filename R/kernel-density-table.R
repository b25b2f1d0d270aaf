# A density's estimates table.

#' @param fit A `drm_fit`.
#' @param data List from `kernel_data()`.
#' @param points Data frame.
#' @param groups Integer vector.
#' @param bw Matrix: a row for each of `groups`.
#' @param request List of `kernel`, `log`, `level`, `se` and `bias`, as given to
#'   `drm_density()`.
#' @param given Flag: did the user choose the points, which may then be far?
#' @noRd
density_table <- function(fit, data, points, groups, bw, request,
                          given = FALSE) {
  at <- kernel_matrix(points)
  known <- which(complete.cases(at))
  slots <- match(seq_len(nrow(at)), known)
  at <- at[known, , drop = FALSE]
  sums <- density_sums(
    data, at, groups, bw, request$kernel, if (request$se) fit
  )
  if (given) check_near_rows(data, at, bw, sums, known)
  logs <- function(sums) {
    (log(sums$scaled) + sums$log_scale)[slots, , drop = FALSE]
  }
  logs_with <- function(bw) {
    logs(density_sums(data, at, groups, bw, request$kernel))
  }
  reported <- if (request$log) identity else exp

  estimate <- logs(sums)
  scaled <- sums$scaled[slots, , drop = FALSE]
  covariance <- sums$covariance[, , slots, drop = FALSE]
  margin <- qnorm((1 + request$level) / 2) *
    sqrt(group_variances(covariance)) / pmax(scaled, 1e-300)
  conf <- list(low = estimate - margin, high = estimate + margin)
  shifts <- NULL
  if (request$se && request$bias) {
    bias <- ifelse(scaled > 0, logs_with(sqrt(2) * bw) - estimate, 0)
    conf <- biased_interval(conf$low, conf$high, bias)
    shared <- shared_bandwidths(bw)
    if (!is.null(shared)) {
      shifts <- reported(estimate) - reported(logs_with(shared))
    }
  }
  unit <- if (request$log) {
    ifelse(scaled > 0, 1 / scaled, NA)
  } else {
    exp(sums$log_scale[slots, , drop = FALSE])
  }
  table <- estimates_table(
    fit, points, groups, reported(estimate),
    rescaled_covariance(covariance, unit), request$level, lapply(conf, reported)
  )
  with_smoothing_error(table, shifts)
}

#' Warn of points that are far from all the data.
#'
#' @param data List from `kernel_data()`.
#' @param at Numeric matrix.
#' @param bw Matrix of bandwidths.
#' @param sums List from `density_sums()`.
#' @param positions Integer vector: where the points are among the user's.
#' @noRd
check_near_rows <- function(data, at, bw, sums, positions) {
  radius <- 10
  # Only a point with a faint sum can be far.
  faint <- which(log(sums$scaled[, 1L]) - sums$shift[, 1L] < -radius^2 / 2)
  if (length(faint) > 0L) {
    far <- cpp_far_from_rows(
      data$x, at[faint, , drop = FALSE], apply(bw, 2L, max), radius
    )
    warn_extrapolation(positions[faint][far], paste(radius, "bandwidths"))
  }
}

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
