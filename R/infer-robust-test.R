# The calibration "robust": the ratio statistic, rescaled from the variance that
# it assumes to the robust one.

#' The covariance that a fit's ratio statistic assumes: the statistic is about
#' the Wald statistic with it.
#' @noRd
working_covariance <- function(fit) UseMethod("working_covariance")

#' @export
working_covariance.tiltlik_fit <- function(fit) vcov(fit, "model")

#' The robust reference distribution of the ratio statistic.
#'
#' A regression's ratio statistic can be far from quadratic when its variance is
#' wrong, and its Wald statistic when the errors are skewed. So a regression
#' rejects only when both do.
#'
#' @param with_wald Flag: must the robust Wald test reject too?
#' @return A list as from `null_reference()`, with `toward(gap)`, the reference
#'   for another direction from the estimate. With the Wald test, it also has
#'   `least(level)`, the multiple of that direction within which that test does
#'   not reject, and `explain(statistic)`, a note if that test decides.
#' @noRd
robust_reference <- function(fit, hypothesis, with_wald = is_regression(fit)) {
  count <- nrow(hypothesis$L)
  if (count == 0L) {
    abort("hypothesis", "A robust test of this fit needs a `null`.")
  }
  total <- joint_df(fit, hypothesis)
  if (is.na(total)) abort("unsupported", lone_cluster_advice)
  covariances <- lapply(
    list(robust = robust_covariance(fit), working = working_covariance(fit)),
    function(covariance) {
      hypothesis_covariance(
        hypothesis, labelled_covariance(fit, covariance, TRUE)
      )
    }
  )
  effects <- design_effects(covariances$robust, covariances$working)
  rule <- robust_rule(fit, hypothesis)
  has_wald <- is.null(rule$refusal) &&
    min(effects) > sqrt(tolerance$singular) * max(effects)
  wald <- if (has_wald) wald_reference(count, rule)
  toward <- function(gap) {
    # At the estimate itself, any direction serves.
    step <- if (any(gap != 0)) gap else sqrt(diag(covariances$robust))
    forms <- if (has_wald) vapply(covariances, quadratic_form, 1, gap = step)
    reference <- if (has_wald && !has_design(fit)) {
      rescaled_reference(wald, forms[["working"]] / forms[["robust"]])
    } else {
      rao_scott_reference(effects, total)
    }
    if (has_wald && with_wald) {
      reference <- with_wald_test(
        reference, wald, forms[["robust"]], any(gap != 0)
      )
    }
    reference$label <- robust_label(fit)
    reference
  }
  reference <- toward(hypothesis_value(hypothesis, coef(fit)) - hypothesis$rhs)
  reference$toward <- toward
  reference
}

#' What a printout calls a fit's robust calibration.
#' @noRd
robust_label <- function(fit) {
  if (has_design(fit)) {
    "Rao-Scott F"
  } else if (is_independent(fit)) {
    "robust F"
  } else {
    "cluster-robust F"
  }
}

#' The eigenvalues of one covariance relative to another.
#'
#' @param robust,working Symmetric matrices.
#' @noRd
design_effects <- function(robust, working) {
  scale <- tcrossprod(sqrt(pmax(diag(working), 0)))
  upper <- tryCatch(chol(working / scale), error = function(e) NULL)
  if (is.null(upper) || !all(is.finite(robust)) || all(robust == 0)) {
    abort(
      "unsupported", "The tested coefficients have no robust covariance in ",
      "this fit, so there is no robust test of them."
    )
  }
  half <- backsolve(upper, robust / scale, transpose = TRUE)
  whitened <- backsolve(upper, t(half), transpose = TRUE)
  pmax(eigen(whitened, symmetric = TRUE, only.values = TRUE)$values, 0)
}

#' A reference distribution, multiplied by a number.
#'
#' @param reference List as from `null_reference()`.
#' @noRd
rescaled_reference <- function(reference, inflation) {
  list(
    parameter = reference$parameter,
    p_value = function(statistic) reference$p_value(statistic / inflation),
    critical = function(level) inflation * reference$critical(level),
    fields = list(inflation = inflation)
  )
}

#' Rao and Scott's (1984) second-order correction: an F with the mean and
#' variance of a weighted sum of chi-squared variables.
#'
#' @param effects Double vector: its weights, the design effects.
#' @param df Number: the degrees of freedom with which they are known.
#' @noRd
rao_scott_reference <- function(effects, df) {
  count <- length(effects)
  effective <- sum(effects)^2 / sum(effects^2)
  # Sampling error alone spreads the estimated effects, by a known amount.
  if (is.finite(df) && df > 1) {
    effective <- min(count, ((df + 1) * effective - 2) / max(df - effective, 0))
    effective <- max(effective, 1)
  }
  reference <- rescaled_reference(
    f_reference(effective, c(count, effective * df)), mean(effects)
  )
  reference$parameter[[1L]] <- count
  if (count > 1L) {
    reference$fields$effective_df <- effective
    reference$figures <- paste0(
      "The mean design effect is ", format(mean(effects), digits = 3L),
      ", and the F has ", format(effective, digits = 3L),
      " numerator degrees of freedom."
    )
  }
  reference
}

#' Make a test reject only if the Wald test does too.
#'
#' @param reference,wald Lists as from `null_reference()`.
#' @param form Number: the Wald statistic one step from the estimate.
#' @param away Flag: is the hypothesis at that step, and not at the estimate?
#' @noRd
with_wald_test <- function(reference, wald, form, away) {
  own <- reference$p_value
  reference$p_value <- function(statistic) {
    max(own(statistic), wald$p_value(form * away))
  }
  reference$explain <- function(statistic) {
    if (isTRUE(wald$p_value(form * away) > 1.1 * own(statistic))) {
      paste0(
        "The p-value is the robust Wald test's, which is the larger: its ",
        "statistic is ", format(form * away, digits = 4L), " on ",
        paste(round(wald$parameter, 1L), collapse = " and "), " df."
      )
    }
  }
  reference$least <- function(level) sqrt(wald$critical(level) / form)
  reference$fields$wald <- form * away
  reference
}
