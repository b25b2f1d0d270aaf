# The semiparametric GLM's side of the inference layer.

#' @export
inference.tilt_glm <- function(fit) { # nolint: object_name_linter.
  new_inference(
    name = "Semiparametric GLM",
    restrict = restrict_tilt_glm,
    quick_restrict = if (models_mean(fit) && fit$nobs <= 1000) {
      function(...) restrict_tilt_glm(..., thorough = FALSE)
    },
    default_null = tilt_glm_slopes,
    calibrations = tilt_glm_calibrations,
    sandwich = tilt_glm_sandwich,
    replicates = tilt_glm_replicates,
    f_reference = function(fit, df) c(df, fit$df.residual),
    wald = tilt_glm_wald,
    search_start = tilt_glm_search_start,
    profile_ends = tilt_glm_profile_ends,
    nesting = function(small, large) {
      regression_nesting(small, large, function(fit) {
        list(fit$link$name, fit$parameterization, fit$barrier)
      }, "link, parameterization and barrier")
    },
    keep_terms = function(fit, terms) {
      kept <- fit$term_labels %in% c("(Intercept)", terms)
      fit$x <- fit$x[, kept, drop = FALSE]
      fit$term_labels <- fit$term_labels[kept]
      fit_tilt_glm(fit)
    }
  )
}

#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param purpose `"test"` or `"interval"`.
#' @noRd
tilt_glm_calibrations <- function(fit, hypothesis, purpose) {
  valid <- c(
    "F", "chisq", "bootstrap", "bartlett", if (has_sandwich(fit)) "sandwich"
  )
  # With no slopes, all rows have one law, and none is pinched.
  flat <- purpose == "test" && nrow(hypothesis$L) >= max(fit$rank - 1L, 2L) &&
    all(hypothesis$rhs == 0) && is.null(fit$offset)
  list(
    valid = union(if (!flat && has_pinched_rows(fit)) "sandwich", valid),
    advice = paste(
      "A regression has no group labels to permute, and the sandwich needs",
      "finite coefficients that describe the mean."
    )
  )
}

#' @param fit A `tilt_glm` fit.
#' @noRd
tilt_glm_slopes <- function(fit) {
  slopes <- setdiff(fit$term_labels[!is.na(coef(fit))], "(Intercept)")
  if (length(slopes) == 0L) {
    abort("hypothesis", "This model has no slopes to test. Give `null`.")
  }
  slopes
}

#' Responses are drawn from the null fit, at the observed covariates.
#'
#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param restricted List from `restrict_tilt_glm()`.
#' @param method String: always `"bootstrap"`.
#' @noRd
tilt_glm_replicates <- function(fit, hypothesis, restricted, method) {
  if (is.null(restricted$laws)) {
    abort(
      "unsupported", "The model cannot be fitted under this hypothesis, so ",
      "there is nothing to draw from. Use `calibrate = \"F\"`."
    )
  }
  space <- null_problem(fit, hypothesis)
  rows <- repeated_rows(space$full$weights, length(fit$ranks))
  full <- repeat_problem(space$full, rows)
  null <- repeat_problem(space$null, rows)
  laws <- list(
    support = full$support, log_mass = restricted$start$log_mass,
    keys = restricted$laws$tilt[rows], by_mean = FALSE
  )
  control <- fit$control
  function(chunk) cpp_glm_bootstrap(full, null, laws, chunk, control)
}

#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param purpose `"test"` or `"interval"`.
#' @noRd
tilt_glm_wald <- function(fit, hypothesis, purpose) {
  if (anyNA(fit$covariance)) {
    abort(
      "unsupported", "This fit has no standard errors, so it has no Wald ",
      purpose, ". Use lr_test(), or a profile interval."
    )
  }
  list(df = fit$df.residual, note = standard_error_note(fit))
}

#' @param fit A `tilt_glm` fit.
#' @param index Integer: a coefficient's position.
#' @noRd
tilt_glm_search_start <- function(fit, index) {
  start <- wald_search_start(fit, index)
  start$centre <- finite_coefficients(fit)[[index]]
  if (!isTRUE(start$scale > 0)) {
    # The standard error in a model with no effects.
    mean <- weighted.mean(fit$y, fit$prior.weights)
    spread <- sqrt(weighted.mean((fit$y - mean)^2, fit$prior.weights))
    unit <- if (models_mean(fit)) {
      spread / abs(fit$link$mu.eta(fit$link$linkfun(mean)))
    } else {
      1 / spread
    }
    start$scale <- unit * sqrt(sum(fit$basis$transform[index, ]^2) / fit$nobs)
  }
  start
}

#' A diverging coefficient has no limit on one side, or on either.
#'
#' @param fit A `tilt_glm` fit.
#' @param index Integer: a coefficient's position.
#' @param critical Number.
#' @noRd
tilt_glm_profile_ends <- function(fit, index, critical) {
  if (is.finite(coef(fit)[[index]])) {
    return(NULL)
  }
  problem <- tilt_glm_problem(fit)
  point <- c(fit$coordinates + problem$shift, fit$log_mass)
  start <- tilt_glm_search_start(fit, index)
  vapply(c(-1, 1), function(side) {
    contrast <- side * fit$basis$transform[index, ]
    if (cpp_glm_can_diverge(problem, point, contrast)) {
      return(side * Inf)
    }
    step <- side * start$scale
    start$centre +
      step * profile_distance(fit, index, start$centre, step, critical)
  }, 1)
}
