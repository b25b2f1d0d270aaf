# Probabilities of the first rows in an order, which make a whole CDF.

#' Each group's (column's) mass on the first rows in an order.
#'
#' @param order Integer vector: a permutation of the rows.
#' @noRd
running_masses <- function(fit, order) {
  core <- fit$core
  if (!has_whole_core(fit) || !is.null(core$masses)) {
    return(apply(unname(fitted_masses(fit))[order, ], 2L, cumsum))
  }
  core$terms <- take_rows(core$terms, order)
  core$weights <- core$weights[order]
  cpp_drm_masses(core, TRUE)
}

#' Probabilities of the first rows in an order, all in one pass.
#'
#' @param order Integer vector: a permutation of the rows.
#' @param counts Integer vector: how many rows each event holds.
#' @return A list as from `expectations()`.
#' @noRd
running_probabilities <- function(fit, order, counts, groups) {
  UseMethod("running_probabilities")
}

#' @export
running_probabilities.drm_fit <- function(fit, order, counts, groups) {
  result <- if (has_cluster_sums(fit)) {
    check_covariance_size(length(counts), groups)
    sums <- cpp_drm_curve(influence_inputs(fit), order, sort(counts), groups)
    back <- rank(counts, ties.method = "first")
    list(
      estimate = t(matrix(sums$estimate, length(groups))[, back, drop = FALSE]),
      covariance = array(
        sums$covariance[, back], c(rep(length(groups), 2L), length(counts))
      )
    )
  } else {
    point_moments(
      fit, table_of_cells(length(counts), groups, counts, order = order)
    )
  }
  with_certain(result, counts == length(order))
}

#' Do a clustered fit's covariances follow from running sums? They do not if a
#' group has only one cluster.
#' @noRd
has_cluster_sums <- function(fit) {
  has_whole_core(fit) && !is.null(fit$cluster) && max(cluster_shares(fit)) < 1
}

#' The variances of such probabilities, each for a group of its own.
#'
#' @param groups Integer vector: a position for each of `counts`.
#' @inheritParams running_probabilities
#' @noRd
running_variances <- function(fit, order, counts, groups) {
  UseMethod("running_variances")
}

#' @export
running_variances.drm_fit <- function(fit, order, counts, groups) {
  fit <- with_influence_inputs(fit)
  if (has_cluster_sums(fit)) {
    sorted <- order(groups, counts)
    variance <- unlist(cpp_drm_curve_variances(
      influence_inputs(fit), order, split(counts[sorted], groups[sorted]),
      sort(unique(groups))
    ))[order(sorted)]
    return(pmax(variance, 0) * (counts < length(order)))
  }
  if (has_whole_core(fit)) {
    cells <- list(order = order, columns = counts, groups = groups)
    variance <- as.vector(cell_moments(fit, cells, 1L)$covariance)
    return(pmax(variance, 0) * (counts < length(order)))
  }
  variance <- numeric(length(counts))
  tick <- progress_ticker(
    fit$control, "Finding variances", length(unique(groups))
  )
  on.exit(tick(done = TRUE))
  for (k in unique(groups)) {
    tick()
    curve <- running_probabilities(fit, order, counts[groups == k], k)
    variance[groups == k] <- group_variances(curve$covariance)
  }
  variance
}
