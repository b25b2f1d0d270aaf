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
  list(objective = value, status = if (value > -Inf) "converged" else "infeasible")
}

#' @param fit A `drm_fit`.
#' @param hypothesis List of `L` and `rhs`.
#' @param purpose `"test"` or `"interval"`.
#' @noRd
drm_calibrations <- function(fit, hypothesis, purpose) {
  equality <- purpose == "test" && is_equality(fit, hypothesis)
  obstacle <- chisq_obstacle(fit, equality)
  if (!equality && uses_intercept(fit, hypothesis)) {
    return(intercept_calibrations(fit, hypothesis, purpose, obstacle))
  }
  if (is.null(obstacle)) {
    return(list(
      valid = c("chisq", "bartlett", "bootstrap", if (equality) "permutation"),
      advice = if (!equality) "Permutation tests only equal distributions."
    ))
  }
  advice <- paste0("The statistic is not chi-squared ", obstacle, ".")
  clustered <- !is.null(fit$cluster)
  plain <- fit$lambda == 0 && fit$status != "separated"
  valid <- if (purpose == "test") {
    c(if (equality) "permutation", if (plain || !clustered) "bootstrap")
  } else if (fit$lambda == 0) {
    c(if (!clustered) "chisq", if (plain) "bootstrap")
  }
  if (length(valid) == 0L) {
    advice <- paste(
      advice, "Use wald_test() or `method = \"wald\"`, after adding a ridge",
      "penalty if the fit is separated."
    )
  }
  list(valid = valid, advice = advice)
}

#' Why the chi-squared does not hold, or `NULL` if it does.
#'
#' @param fit A `drm_fit`.
#' @param equality Flag: is the hypothesis that the groups are equal?
#' @noRd
chisq_obstacle <- function(fit, equality) {
  if (!is.null(fit$cluster)) {
    "for paired or clustered data"
  } else if (fit$lambda > 0) {
    "under a penalty"
  } else if (fit$status == "separated") {
    "for separated data"
  } else if (equality && !(fit$tilt$regular %||% (fit$tilt$kind != "boxcox"))) {
    "when a parameter has no meaning for equal groups"
  }
}

#' @inheritParams drm_calibrations
#' @param obstacle String or `NULL`, from `chisq_obstacle()`.
#' @noRd
intercept_calibrations <- function(fit, hypothesis, purpose, obstacle) {
  complete <- nrow(hypothesis$L) == sum(!is.na(coef(fit))) &&
    purpose == "test" && is.null(obstacle) && is.null(fit$core$tangent)
  list(
    valid = if (complete) "chisq",
    advice = paste(
      "An intercept is fixed by the slopes and the reference distribution, so",
      "it has no profile. Leave it out, or use wald_test() or",
      "`method = \"wald\"`."
    )
  )
}

#' @inheritParams drm_calibrations
#' @noRd
drm_wald <- function(fit, hypothesis, purpose) {
  refusal <- if (!has_covariance(fit)) {
    paste0("A fit with status \"", fit$status, "\" has no Wald figures.")
  } else if (purpose == "test" && fit$lambda > 0 && fit$settings$q != 2) {
    "The Wald statistic is chi-squared only for a ridge penalty, `q = 2`."
  } else if (purpose == "test" && is_equality(fit, hypothesis) &&
    !(fit$tilt$regular %||% (fit$tilt$kind != "boxcox"))) {
    "This tilt has a parameter with no meaning for equal groups."
  }
  if (!is.null(refusal)) {
    abort(
      "unsupported", refusal, " Use lr_test(), or fit with a ridge penalty ",
      "such as `lambda = 1`."
    )
  }
  biased <- fit$lambda > 0 &&
    (purpose == "interval" || !is_equality(fit, hypothesis))
  list(df = cluster_df(fit), note = c(
    if (biased) "The penalty makes the estimates biased toward 0.",
    if (identical(fit$settings$lambda, "cv")) {
      "This takes lambda as given; lr_test() allows for its choice."
    }
  ))
}

#' @param fit A `drm_fit`.
#' @param index Integer: a coefficient's position.
#' @noRd
drm_interval_method <- function(fit, index) {
  intercept <- fit$term_labels[index] == "(Intercept)"
  if (intercept || fit$lambda > 0 || !is.null(fit$cluster)) "wald" else "profile"
}

#' @param fit A `drm_fit`.
#' @param index Integer: a coefficient's position.
#' @noRd
drm_search_start <- function(fit, index) {
  if (has_covariance(fit)) {
    return(wald_search_start(fit, index))
  }
  if (fit$tilt$kind %in% c("boxcox", "custom") || fit$status != "separated") {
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

#' @param fit A `drm_fit`.
#' @noRd
check_fixed_terms <- function(fit) {
  if (fit$tilt$kind %in% c("boxcox", "custom") || fit$lambda > 0) {
    abort(
      "unsupported", "anova() needs tilts with fixed terms and no penalty. Use ",
      "lr_test(), as in lr_test(fit, c(power = 1)) for a Box-Cox tilt."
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
      "hypothesis", "The fits have different rows, groups, weights or clusters. ",
      "Fit both to the same data."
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
