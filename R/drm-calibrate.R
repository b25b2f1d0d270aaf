# Which tests and intervals are valid for a density ratio fit.

#' @export
valid_calibrations.drm_fit <- function(fit, hypothesis, purpose) {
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
  resampled_calibrations(fit, purpose, equality, obstacle)
}

#' @inheritParams valid_calibrations
#' @param equality Flag: is the hypothesis that the groups are equal?
#' @param obstacle String from `chisq_obstacle()`.
#' @noRd
resampled_calibrations <- function(fit, purpose, equality, obstacle) {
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
  list(valid = valid, advice = advice, wald = clustered || fit$lambda > 0)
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
  } else if (equality && !tilt_traits(fit$tilt)$regular) {
    "when a parameter has no meaning for equal groups"
  }
}

#' @inheritParams valid_calibrations
#' @param obstacle String or `NULL`, from `chisq_obstacle()`.
#' @noRd
intercept_calibrations <- function(fit, hypothesis, purpose, obstacle) {
  complete <- nrow(hypothesis$L) == sum(!is.na(coef(fit))) &&
    purpose == "test" && is.null(obstacle) && is.null(fit$core$tangent)
  list(
    valid = if (complete) "chisq", wald = TRUE,
    advice = paste(
      "An intercept is fixed by the slopes and the reference distribution, so",
      "it has no profile. Leave it out, or use wald_test() or",
      "`method = \"wald\"`."
    )
  )
}

#' @export
wald_rule.drm_fit <- function(fit, hypothesis, purpose) {
  equality <- purpose == "test" && is_equality(fit, hypothesis)
  refusal <- drm_wald_refusal(fit, hypothesis, purpose, equality)
  if (!is.null(refusal)) {
    return(list(refusal = refusal))
  }
  list(df = cluster_df(fit), note = c(
    if (fit$lambda > 0 && !equality) {
      "The penalty makes the estimates biased toward 0."
    },
    if (identical(fit$settings$lambda, "cv")) {
      "This takes lambda as given; lr_test() allows for its choice."
    }
  ))
}

#' Why a hypothesis has no Wald test or interval, or `NULL` if it has.
#'
#' @inheritParams wald_rule
#' @param equality Flag: is it a test that the groups are equal?
#' @noRd
drm_wald_refusal <- function(fit, hypothesis, purpose, equality) {
  traits <- tilt_traits(fit$tilt)
  cause <- if (!has_covariance(fit)) {
    paste0(
      "A fit with status \"", fit$status, "\" has no Wald tests or intervals."
    )
  } else if (purpose == "test" && fit$lambda > 0 && fit$settings$q != 2) {
    "The Wald statistic is chi-squared only for a ridge penalty, `q = 2`."
  } else if (equality && !traits$regular) {
    "This tilt has a parameter with no meaning for equal groups."
  } else if (any(hypothesis$L[, is_slope(fit)] != 0)) {
    traits$wald_refusal
  }
  if (!is.null(cause)) {
    paste0(
      cause, " Use lr_test() or a profile interval",
      if (traits$fixed) ", or fit with a ridge penalty such as `lambda = 1`",
      "."
    )
  }
}
