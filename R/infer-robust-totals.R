# The variance of a total over rows that are clustered or come from a survey.

#' The variance estimate of a total whose terms sum to zero within groups. For
#' clusters it is CR2 for a regression on the groups: a cluster's sum in a group
#' is inflated by its share of that group's rows.
#'
#' @param influence Matrix with a row for each row.
#' @param counts Double vector.
#' @param cluster Integer vector, or `NULL` for independent rows.
#' @param group Factor, or `NULL` for one group.
#' @noRd
cluster_variance <- function(influence, counts, cluster, group) {
  if (is.null(cluster)) {
    return(structure(
      list(covariance = crossprod(influence * sqrt(counts))),
      class = "cluster_variance"
    ))
  }
  group <- if (is.null(group)) 1L else match(group, unique(group))
  group <- rep_len(group, length(counts))
  cluster <- match(cluster, unique(cluster))
  cell <- cluster + max(cluster) * (group - 1)
  shares <- matrix(0, max(cluster), max(group))
  shares[unique(cell)] <- rowsum(counts, cell, reorder = FALSE)
  shares <- shares / rep(colSums(shares), each = nrow(shares))
  lone <- colSums(shares > 0) == 1L
  inflation <- ifelse(lone[group], 0, 1 / sqrt(1 - shares[cell]))
  covariance <- crossprod(rowsum(influence * (counts * inflation), cluster))
  variance <- structure(list(
    influence = influence * sqrt(counts), group = group, lone = lone,
    overlap = group_overlap(shares[, !lone, drop = FALSE])
  ), class = "cluster_variance")
  if (any(lone)) {
    unknown <- rests_on_one_cluster(variance, variance$influence)
    covariance[unknown, ] <- covariance[, unknown] <- NA
  }
  variance$covariance <- covariance
  variance
}

#' For each two groups, half the covariance of their estimated variances, were
#' the rows independent and normal and each true variance 1.
#'
#' @param shares Matrix: each cluster's share of each group's rows.
#' @noRd
group_overlap <- function(shares) {
  between <- shares / sqrt(1 - shares)
  crossprod(shares) + crossprod(between)^2 - crossprod(between^2)
}

#' Which totals depend on a group that has only one cluster?
#'
#' @param variance A `cluster_variance`.
#' @param values Matrix with a row for each row and a column for each total.
#' @noRd
rests_on_one_cluster <- function(variance, values) {
  inside <- values[variance$lone[variance$group], , drop = FALSE]
  colSums(inside^2) > tolerance$lone_share * colSums(values^2)
}

#' @export
variance_df.cluster_variance <- function(variance, contrasts, joint = FALSE) {
  count <- ncol(contrasts)
  if (is.null(variance$group)) {
    return(rep(Inf, if (joint) 1L else count))
  }
  values <- cpp_product(variance$influence, contrasts)
  unknown <- rests_on_one_cluster(variance, values)
  if (joint && count > 1L) {
    return(if (any(unknown)) NA_real_ else joint_cluster_df(variance, values))
  }
  own <- rowsum(values^2, variance$group)[!variance$lone, , drop = FALSE]
  df <- colSums(own)^2 / colSums(own * (variance$overlap %*% own))
  replace(replace(df, is.nan(df), Inf), unknown, NA)
}

#' The Wishart degrees of freedom of several clustered totals.
#'
#' @param variance A `cluster_variance`.
#' @param values Matrix: the rows' influence on them.
#' @noRd
joint_cluster_df <- function(variance, values) {
  values <- qr.Q(qr(values, tol = 0))
  count <- ncol(values)
  rows <- split(seq_along(variance$group), variance$group)[!variance$lone]
  own <- vapply(rows, function(rows) {
    crossprod(values[rows, , drop = FALSE])
  }, numeric(count^2))
  traces <- colSums(own[diag(count) == 1, , drop = FALSE])
  count * (count + 1) /
    sum(variance$overlap * (crossprod(own) + tcrossprod(traces)))
}

#' The options that change the survey package's variances.
#'
#' @noRd
survey_options <- function() {
  names <- c("lonely.psu", "adjust.domain.lonely", "ultimate.cluster")
  lapply(paste0("survey.", names), getOption)
}

#' The design variance of a total, which the survey package computes.
#'
#' @param design A survey design.
#' @param rows Integer vector: the positions in it of the rows of `terms`. The
#'   other rows are outside the domain, and add zero.
#' @param terms Matrix: the weighted terms of the total.
#' @noRd
design_variance <- function(design, rows, terms) {
  check_installed("survey", "A fit with a `design`")
  weights <- as.vector(weights(design, "sampling"))
  values <- matrix(0, length(weights), ncol(terms))
  known <- is.finite(colSums(terms))
  values[rows, known] <- terms[, known] / weights[rows]
  total <- tryCatch(survey::svytotal(values, design), error = function(e) {
    abort(
      "data", "The survey package could not compute this design's variance: ",
      conditionMessage(e), ".",
      if (grepl("one PSU", conditionMessage(e), fixed = TRUE)) {
        c(
          " Merge that stratum with a similar one, or set ",
          "options(survey.lonely.psu = \"adjust\")."
        )
      }
    )
  })
  covariance <- matrix(vcov(total), ncol(terms))
  covariance[!known, ] <- covariance[, !known] <- NA
  structure(
    list(covariance = covariance, df = design_df(design, rows)),
    class = "design_variance"
  )
}

#' The degrees of freedom of the part of a design that a fit used.
#'
#' @inheritParams design_variance
#' @noRd
design_df <- function(design, rows) {
  check_installed("survey", "A fit with a `design`")
  # The survey package would copy every column, and needs none.
  design$variables <- design$variables[0L]
  if (length(rows) < nrow(design)) {
    design <- design[seq_len(nrow(design)) %in% rows, ]
  }
  survey::degf(design)
}

#' @export
variance_df.design_variance <- function(variance, contrasts, joint = FALSE) {
  rep(as.double(variance$df), if (joint) 1L else ncol(contrasts))
}
