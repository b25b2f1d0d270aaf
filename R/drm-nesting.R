# Nested density ratio models, for anova().

#' @param fit A `drm_fit`.
#' @noRd
check_fixed_terms <- function(fit) {
  if (!has_fixed_terms(fit$tilt) || fit$lambda > 0) {
    abort(
      "unsupported", "anova() needs tilts with fixed terms and no penalty. ",
      "Use lr_test(), as in lr_test(fit, c(power = 1)) for a Box-Cox tilt."
    )
  }
}

#' @param small,large Fits from `drm_fit()`.
#' @noRd
drm_nesting <- function(small, large) {
  check_fixed_terms(small)
  check_fixed_terms(large)
  same <- c("group", "weights", "cluster")
  if (!identical(unclass(small)[same], unclass(large)[same])) {
    abort(
      "hypothesis", "The fits have different rows, groups, weights or ",
      "clusters. Fit both to the same data."
    )
  }
  core <- large$core
  working <- nesting_rows(working_terms(small$core), working_terms(core))
  rows <- matrix(0, nrow(working), length(core$estimable))
  rows[, core$estimable] <-
    t(backsolve(core$map, t(working), transpose = TRUE))
  rows[, 1L] <- 0
  list(null = kronecker(diag(length(core$sizes) - 1L), rows))
}

#' @param fit A `drm_fit`.
#' @param terms Character vector: the terms to keep.
#' @noRd
drm_keep_terms <- function(fit, terms) {
  check_fixed_terms(fit)
  keep <- fit$term_labels %in% c("(Intercept)", terms)
  # Terms are dropped from the end, so the basis of the others stands.
  core <- fit$core
  core$estimable <- core$estimable & keep[seq_along(core$estimable)]
  leading <- seq_len(sum(core$estimable))
  core$terms <- core$terms[leading[-1L] - 1L]
  core$basis$centre <- core$basis$centre[leading[-1L] - 1L]
  core$basis$reach <- core$basis$reach[leading]
  core$basis$transform <- core$basis$transform[leading, leading]
  core$map <- core$map[leading, leading]
  fit$core <- core <- solve_core(core, fit$control)
  fit$coefficients[] <- core_coefficients(core)
  fit$status <- core$status
  fit$statistic <- max(0, 2 * core$objective)
  fit$df <- length(core$terms) * (length(core$sizes) - 1L)
  fit
}
