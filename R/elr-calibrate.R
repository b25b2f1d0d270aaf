# The reference distributions of empirical likelihood.

#' @export
valid_calibrations.elr <- function(fit, hypothesis, purpose) {
  if (fit$status == "separated") {
    return(list(valid = character(), advice = separated_advice))
  }
  if (fit$status == "infeasible") {
    return(list(
      valid = "chisq", advice = "There are no fitted weights to resample with."
    ))
  }
  if (is_wide(fit, hypothesis)) {
    return(list(
      valid = "permutation",
      advice = "The statistic of so many means is far from chi-squared."
    ))
  }
  quantile <- inherits(fit, "elr_quantile")
  if (!is_independent(fit)) {
    return(list(
      valid = c("robust", if (!has_design(fit) && !quantile) "bootstrap"),
      advice = "It would take the rows to be independent."
    ))
  }
  list(
    valid = union(default_elr_calibration(fit, hypothesis), c(
      "chisq", "F", "bartlett", "bootstrap",
      if (nrow(hypothesis$L) == 1L && !quantile) "signed",
      if (is_regression(fit) && is.null(fit$block)) "robust"
    )),
    advice = paste(
      "A permutation needs exchangeable rows, \"signed\" one restriction, and",
      "\"robust\" a regression, clusters or a design."
    )
  )
}

#' The default for independent rows: the chi-squared, except where simulation
#' shows that it falls short. An adjustment is itself the remedy for that.
#' @noRd
default_elr_calibration <- function(fit, hypothesis) {
  if (fit$adjust != "none") {
    return("chisq")
  }
  model <- fit$equations
  joint <- nrow(hypothesis$L) > 1L
  by_f <- !is.null(fit$block) || joint && inherits(fit, "elr_mean")
  chosen <- switch(model$kind,
    spread = spread_calibration(fit, hypothesis),
    regression = regression_calibration(fit, hypothesis),
    mean = if (is_small(model) && is_skewed_mean(fit)) "bootstrap"
  )
  chosen %||% if (by_f) "F" else "chisq"
}

#' Is a model small enough to resample by default?
#' @noRd
is_small <- function(model) {
  model$total <= 500 && model$size * model$width^2 <= 5e4
}

#' The default for variances, covariances and correlations; `NULL` if they have
#' enough rows for the usual one.
#'
#' @inheritParams default_elr_calibration
#' @noRd
spread_calibration <- function(fit, hypothesis) {
  model <- involved_part(fit, hypothesis)$model
  model$total <- model$total / max(model[["groups"]], 1L)
  # With fewer rows, the signed bootstrap often cannot bound the interval.
  signed <- nrow(hypothesis$L) == 1L && model$total >= 30
  if (is_small(model)) if (signed) "signed" else "bootstrap"
}

#' The default for a regression: the robust test, wherever its Wald part exists.
#'
#' @inheritParams default_elr_calibration
#' @noRd
regression_calibration <- function(fit, hypothesis) {
  joint <- nrow(hypothesis$L) > 1L
  if (is.null(fit$block) && !is_fixed_by_rows(fit, hypothesis) &&
    (!joint || is.null(robust_rule(fit, hypothesis)$refusal))) {
    return("robust")
  }
  # Resamples of a binary response are too often separated.
  resample <- joint && is_small(fit$equations) && !fit$equations$binomial
  if (resample) "bootstrap" else "F"
}

#' Do rows that are fitted exactly fix some part of a hypothesis? Its statistic
#' is then infinite, and cannot be rescaled.
#'
#' @inheritParams default_elr_calibration
#' @noRd
is_fixed_by_rows <- function(fit, hypothesis) {
  if (!fit$singular) {
    return(FALSE)
  }
  covariances <- lapply(
    list(fit$covariance, vcov(fit, "robust")), hypothesis_covariance,
    hypothesis = hypothesis
  )
  shares <- diag(safe_inverse(covariances[[1L]]) %*% covariances[[2L]])
  !isTRUE(sum(shares) < 1e6)
}

#' Is it one plain mean of 20 or more values whose skewness is over 1.5 in size?
#' With fewer, or with a rare event, too many resamples miss the mean entirely.
#' @noRd
is_skewed_mean <- function(fit) {
  model <- fit$equations
  if (model$width > 1L || !is.null(fit$block) || model$total < 20) {
    return(FALSE)
  }
  z <- model$x - model$centre
  z <- z / max(abs(z))
  skewness <- sum(fit$masses * z^3) / sum(fit$masses * z^2)^1.5
  isTRUE(abs(skewness) > 1.5) && length(unique(c(z))) > 2L
}

#' @export
null_reference.elr <- function(fit, hypothesis, restricted, calibrate, B, df) {
  own <- switch(calibrate,
    F = elr_f_reference(fit, df),
    signed = signed_reference(fit, hypothesis, B),
    robust = if (nrow(hypothesis$L) == 0L) {
      extra_equations_reference(fit, hypothesis)
    } else {
      robust_reference(fit, hypothesis, !has_design(fit) || is_regression(fit))
    },
    bartlett = {
      factor <- mean_bartlett(fit, hypothesis)
      if (!is.null(factor)) chisq_reference(df, factor)
    }
  )
  reference <- own %||% NextMethod()
  if (calibrate == "permutation") {
    reference$label <- sub("permutation", "sign flips", reference$label)
  }
  if (calibrate == "robust" && df > 2 && reference$parameter[[2L]] < 3 * df) {
    reference$notes <- c(reference$notes, paste(
      "There are few rows or clusters for so many restrictions, so this test",
      "is cautious and has little power. A test of fewer has more."
    ))
  }
  # An interval, for which `by_default` is not set, has a warning of its own.
  if (calibrate %in% c("bootstrap", "signed") &&
    !is.null(hypothesis$by_default)) {
    reference <- with_power_note(reference, fit)
  }
  reference
}

#' Hotelling's reference distribution, but a regression's for groups or slopes.
#'
#' @param df Number: the hypothesis's degrees of freedom.
#' @noRd
elr_f_reference <- function(fit, df) {
  total <- fit$equations$total
  fitted <- fit$rank %||% length(fit$groups)
  f_reference(df, if (fitted > 0L) {
    c(df, total - fitted)
  } else {
    c(df * (total - 1) / (total - df), total - df)
  })
}

#' The Bartlett factor for a mean (DiCiccio, Hall and Romano 1991), or `NULL`
#' where that formula does not apply.
#' @noRd
mean_bartlett <- function(fit, hypothesis) {
  plain <- inherits(fit, "elr_mean") && fit$adjust == "none"
  if (!plain || !is_one_mean(fit) || !is.null(fit$block)) {
    return(NULL)
  }
  hypothesis$rhs <- hypothesis_value(hypothesis, coef(fit))
  model <- mean_problem(fit, hypothesis)$model
  root <- sqrt(fit$masses)
  centred <- model$x - rep(model$centre, each = length(root))
  z <- qr.Q(qr(centred * root, tol = 0)) / root
  fourth <- sum(fit$masses * rowSums(z^2)^2)
  third <- sum(vapply(seq_len(ncol(z)), function(j) {
    sum(crossprod(z, z * (fit$masses * z[, j]))^2)
  }, 1))
  1 + (fourth / 2 - third / 3) / (ncol(z) * model$total)
}
