# The semiparametric GLM's side of the inference layer; see infer-family.R.

#' @export
family_name.tilt_glm <- function(fit) "Semiparametric GLM"

#' @export
row_counts.tilt_glm <- function(fit) fit$prior.weights

#' @export
null_reference.tilt_glm <- function(fit, hypothesis, restricted, calibrate, B,
                                    df) {
  switch(calibrate,
    F = f_reference(df, c(df, fit$df.residual)),
    sandwich = sandwich_reference(df, tilt_glm_sandwich(fit, hypothesis)),
    NextMethod()
  )
}

#' @export
nesting_hypothesis.tilt_glm <- function(fit, small) {
  regression_nesting(small, fit, function(fit) {
    list(fit$link$name, fit$parameterization, fit$barrier)
  }, "link, parameterization and barrier")
}

#' @export
keep_terms.tilt_glm <- function(fit, terms) {
  with_leading_terms(fit, terms, fit_tilt_glm)
}

#' @export
valid_calibrations.tilt_glm <- function(fit, hypothesis, purpose) {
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

# Responses are drawn from the null fit, at the observed covariates.
#' @export
null_replicates.tilt_glm <- function(fit, hypothesis, restricted, method) {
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

#' @export
wald_rule.tilt_glm <- function(fit, hypothesis, purpose) {
  if (anyNA(fit$covariance)) {
    return(list(refusal = paste0(
      "This fit has no standard errors, so it has no Wald ", purpose,
      ". Use lr_test(), or a profile interval."
    )))
  }
  list(df = fit$df.residual, note = standard_error_note(fit))
}

#' @export
can_diverge.tilt_glm <- function(fit, index, side) {
  problem <- tilt_glm_problem(fit)
  cpp_glm_can_diverge(
    problem, c(fit$coordinates + problem$shift, fit$log_mass),
    side * fit$basis$transform[index, ]
  )
}

#' @export
search_start.tilt_glm <- function(fit, index) {
  start <- NextMethod()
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
