# A density's kernel sums, and their covariance.

#' @param data List from `kernel_data()`.
#' @param at Numeric matrix with no `NA`.
#' @param groups Integer vector.
#' @param bw Matrix: a row for each of `groups`.
#' @param kernel String: one of `kernel_names`.
#' @param fit The `drm_fit`, or `NULL` where no covariance is wanted.
#' @return A list. The densities are `scaled * exp(log_scale)`, with a row a
#'   point and a column a group. `shift` is the log of the kernel's peak in
#'   `scaled`, and `covariance`, groups by groups by points, is that of
#'   `scaled`.
#' @noRd
density_sums <- function(data, at, groups, bw, kernel, fit = NULL) {
  gaussian <- kernel == "gaussian"
  count <- length(groups)
  approximate <- gaussian && approximates(data, nrow(at) * count)
  # The covariance needs only more sums of the same kind, unless it must keep
  # one for each cluster.
  swept <- !is.null(fit) && is.null(fit$cluster)
  inputs <- if (swept) influence_inputs(fit)
  size <- if (approximate) nrow(at) else max(1024, 1e9 / nrow(data$x) / count)
  if (swept) size <- min(size, 2e7 / count / length(coef(fit)))
  parts <- by_chunks(nrow(at), size, function(rows) {
    cpp_density(
      data$x, at[rows, , drop = FALSE], data$masses, t(bw), gaussian,
      approximate, inputs, groups, data$control$threads
    )
  }, data$control)
  stacked <- function(name) {
    do.call(rbind, c(list(matrix(0, 0L, count)), lapply(parts, `[[`, name)))
  }
  scaled <- stacked("sums")
  shift <- stacked("shift")
  if (!is.null(fit) && !swept) {
    parts <- covariance_by_rows(fit, data, at, groups, bw, gaussian, shift)
  }
  peak <- if (gaussian) 1 / sqrt(2 * pi) else 0.75 / sqrt(5)
  list(
    scaled = scaled, shift = shift,
    log_scale = rep(rowSums(log(peak / bw)), each = nrow(at)) - shift,
    covariance = array(
      unlist(lapply(parts, `[[`, "covariance")) %||% NA_real_,
      c(count, count, nrow(at))
    )
  )
}

#' The covariance from each row's kernel values, a few points at a time.
#'
#' @inheritParams density_sums
#' @param gaussian Flag: is the kernel Gaussian?
#' @param shift Matrix from `density_sums()`.
#' @return A list of results of `expectations()`.
#' @noRd
covariance_by_rows <- function(fit, data, at, groups, bw, gaussian, shift) {
  size <- 8e6 / nrow(data$x) / length(groups)
  by_chunks(nrow(at), size, function(rows) {
    values <- vapply(seq_along(groups), function(g) {
      cpp_kernel_values(
        data$x, at[rows, , drop = FALSE], bw[g, ], gaussian, shift[rows, g]
      )
    }, matrix(0, nrow(data$x), length(rows)))
    expectations(fit, values, groups)
  }, data$control)
}
