# The density ratio model's side of the inference layer; see new_inference().

#' @export
inference.drm_fit <- function(fit) { # nolint: object_name_linter.
  new_inference(
    "Density ratio model",
    restrict = drm_restrict, default_null = drm_default_null,
    calibrations = drm_calibrations, replicates = drm_replicates,
    wald = drm_wald, interval_method = drm_interval_method,
    search_start = drm_search_start, profile_ends = drm_profile_ends,
    nesting = drm_nesting, keep_terms = drm_keep_terms
  )
}

#' Can the tilt make the groups equal? A user's function may not.
#'
#' @param fit A `drm_fit`.
#' @noRd
has_equality <- function(fit) {
  fit$tilt$kind != "custom" || (!is.null(fit$tilt$equal) && fit$df > 0L)
}

#' The coefficients at which the groups are equal.
#'
#' @param fit A `drm_fit`.
#' @noRd
equal_coefficients <- function(fit) {
  setNames(rep_len(fit$tilt$equal %||% 0, length(coef(fit))), names(coef(fit)))
}

#' @param fit A `drm_fit`.
#' @noRd
drm_default_null <- function(fit) {
  if (!has_equality(fit)) {
    abort(
      "hypothesis", "No value of theta was found at which `w` is constant, so ",
      "there is no test of equal distributions. Give `null`."
    )
  }
  equal_coefficients(fit)[is_slope(fit) & !is.na(coef(fit))]
}

#' Does a hypothesis say just that the groups are equal? It may add that the
#' intercepts are 0, since that follows.
#'
#' @param fit A `drm_fit`.
#' @param hypothesis List of `L` and `rhs`.
#' @noRd
is_equality <- function(fit, hypothesis) {
  used <- colSums(hypothesis$L != 0) > 0
  slopes <- is_slope(fit) & !is.na(coef(fit))
  extra <- used & !slopes
  equal <- hypothesis_value(hypothesis, equal_coefficients(fit))
  has_equality(fit) && all(used[slopes]) && nrow(hypothesis$L) == sum(used) &&
    all(fit$term_labels[extra] == "(Intercept)") &&
    all(abs(hypothesis$rhs - equal) <= 1e-9 * abs(equal))
}

#' @param fit A `drm_fit`.
#' @param hypothesis List of `L` and `rhs`.
#' @noRd
uses_intercept <- function(fit, hypothesis) {
  any(hypothesis$L[, fit$term_labels == "(Intercept)"] != 0)
}

#' A hypothesis on the coefficients, as a space of `theta`.
#'
#' @param core List with terms.
#' @param rows Matrix with a column for each coefficient, aliased ones included.
#' @param rhs Numeric vector.
#' @noRd
core_space <- function(core, rows, rhs) {
  rows <- rows[, rep_len(core$estimable, ncol(rows)), drop = FALSE]
  solution_space(rows %*% coefficient_map(core), rhs)
}

#' @param fit A `drm_fit`.
#' @param hypothesis List of `L` and `rhs`.
#' @param start Unused: the problem is concave, and a cold start is cheap.
#' @noRd
drm_restrict <- function(fit, hypothesis, start = NULL) {
  if (is_equality(fit, hypothesis)) {
    return(list(statistic = fit$statistic, status = "converged", df = fit$df))
  }
  core <- if (uses_intercept(fit, hypothesis)) {
    restrict_all(fit, hypothesis)
  } else {
    switch(fit$tilt$kind,
      boxcox = restrict_boxcox(fit, hypothesis),
      custom = restrict_custom(fit, hypothesis),
      restrict_linear(fit, hypothesis)
    )
  }
  gain <- fit$core$objective - core$objective
  # A restricted fit above the full one shows that the full one is only local.
  local <- isTRUE(gain < -1e-6) && !isTRUE(fit$settings$q < 1)
  list(
    statistic = max(0, 2 * gain), core = core,
    status = if (local) "not_converged" else core$status
  )
}

#' @param fit A `drm_fit` with fixed terms.
#' @param hypothesis List of `L` and `rhs`.
#' @noRd
restrict_linear <- function(fit, hypothesis) {
  core <- fit$core
  space <- core_space(core, hypothesis$L, hypothesis$rhs)
  if (fit$status == "converged") {
    # Start where the likelihood's quadratic approximation peaks.
    pull <- crossprod(space$free, core$information)
    move <- safe_inverse(pull %*% space$free) %*% pull %*%
      (core$theta - space$origin)
    if (!anyNA(move) && fit$lambda == 0) {
      space$origin <- space$origin + drop(space$free %*% move)
    }
  }
  solve_core(core, fit$control, space)
}

#' With the intercepts fixed too, the dual is no longer the likelihood.
#'
#' @param fit A `drm_fit` with fixed terms.
#' @param hypothesis List of `L` and `rhs` that fixes every coefficient.
#' @noRd
restrict_all <- function(fit, hypothesis) {
  z <- working_terms(fit$core)
  theta <- core_space(fit$core, hypothesis$L, hypothesis$rhs)$origin
  value <- primal_likelihood(fit$core, z %*% matrix(theta, ncol(z)))$value
  list(
    objective = value, status = if (value > -Inf) "converged" else "infeasible"
  )
}

#' @param fit A `drm_fit`.
#' @param index Integer: a coefficient's position.
#' @noRd
drm_search_start <- function(fit, index) {
  if (has_covariance(fit)) {
    return(wald_search_start(fit, index))
  }
  if (!has_fixed_terms(fit$tilt) || fit$status != "separated") {
    abort(
      "unsupported", "This fit, with status \"", fit$status, "\", has no ",
      "intervals. Use a tilt with fixed terms."
    )
  }
  row <- coefficient_row(fit, index)
  start <- list(centre = coef(fit)[[index]], scale = sqrt(sum(row^2)))
  # For a diverging coefficient, any value where the statistic is all but 0.
  heading <- sign(start$centre)
  for (distance in if (is.infinite(start$centre)) 2^(0:30)) {
    start$centre <- heading * distance * start$scale
    restricted <- drm_restrict(fit, fixing(fit, index, start$centre))
    if (restricted$statistic < 1e-4) break
  }
  start
}

#' @param fit A `drm_fit` with fixed terms.
#' @param index Integer: a coefficient's position.
#' @noRd
coefficient_row <- function(fit, index) {
  coefficient_map(fit$core)[sum(!is.na(coef(fit))[seq_len(index)]), ]
}

#' @param fit A `drm_fit`.
#' @param index Integer: a coefficient's position.
#' @param critical Number.
#' @noRd
drm_profile_ends <- function(fit, index, critical) {
  if (fit$tilt$kind == "boxcox" && index == length(coef(fit))) {
    return(power_interval(fit, critical))
  }
  if (is.finite(coef(fit)[[index]])) {
    return(NULL)
  }
  start <- drm_search_start(fit, index)
  vapply(c(-1, 1), function(side) {
    if (cpp_drm_can_diverge(fit$core, side * coefficient_row(fit, index))) {
      return(side * Inf)
    }
    step <- side * start$scale
    start$centre +
      step * profile_distance(fit, index, start$centre, step, critical)
  }, 1)
}
