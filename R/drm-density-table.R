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
