# Inference where a few rows near an end of the range carry too much weight.
#
# A row whose mean is near an end has its law cut off there. Its variance is
# then too small and its weight too large, so the information overstates what is
# known, and the ratio statistic is far from its limit.

#' What the sandwich needs of the rows that have weight. A fit that borrows its
#' covariance from the fit with a full barrier borrows these too.
#'
#' @param fit A `tilt_glm` fit of the mean, with a covariance.
#' @return A list: `weights`; `influence`, each row's effect on the coordinates
#'   for a Pearson residual of 1; `leverage`; and that `residual`.
#' @noRd
row_influence <- function(fit) {
  design <- basis_rows(fit$basis, used_rows(fit, fit$x))
  at <- fit$steady %||% list(
    coordinates = fit$coordinates, variance = used_rows(fit, fit$variance)
  )
  predictor <- drop(design %*% at$coordinates) +
    (used_rows(fit, fit$offset %||% 0) - fit$predictor_origin)
  spread <- sqrt(at$variance)
  design <- design * (link_part(fit, "mu.eta", predictor) / spread)
  influence <- design %*% fit$covariance
  y <- (fit$support - fit$origin)[fit$ranks]
  list(
    weights = used_rows(fit, fit$prior.weights), influence = influence,
    # A row with a coefficient to itself has leverage 1, and no residual.
    leverage = pmin(rowSums(influence * design), 0.9),
    residual = (y - link_part(fit, "linkinv", predictor)) / spread
  )
}

#' @param fit A `tilt_glm` fit.
#' @noRd
has_sandwich <- function(fit) {
  models_mean(fit) && fit$rank > 0L && !anyNA(fit$covariance)
}

#' The HC3 covariance of the coordinates.
#'
#' @param rows List from `row_influence()`.
#' @noRd
sandwich_covariance <- function(rows) {
  crossprod(
    rows$influence * (sqrt(rows$weights) * rows$residual / (1 - rows$leverage))
  )
}

#' The statistic is referred to a multiple of an F distribution. The multiple is
#' the mean ratio of the sandwich to the model's covariance, if that exceeds 1;
#' the denominator's degrees of freedom are Satterthwaite's for the sandwich.
#'
#' @param fit A `tilt_glm` fit with a sandwich.
#' @param hypothesis List of `L` and `rhs`.
#' @return Two numbers: that ratio, and those degrees of freedom.
#' @noRd
tilt_glm_sandwich <- function(fit, hypothesis) {
  rows <- row_influence(fit)
  root <- sqrt(rows$weights)
  tested <- rows$influence %*% t(hypothesis$L %*% fit$basis$transform)
  # Each row's share of the tested coefficients' variance.
  share <- rowSums((qr.Q(qr(tested * root, tol = 0)) / root)^2) / ncol(tested)
  share <- share / (1 - rows$leverage)^2
  total <- function(values) sum(rows$weights * values)
  df <- total(share)^2 / total(share^2)
  c(max(total(share * rows$residual^2), 1), min(max(df, 3), fit$df.residual))
}

#' Does some row both weigh far more than the others, and pile its law on one
#' extreme response? Rows of equal leverage, as in a balanced layout, never do.
#'
#' @param fit A `tilt_glm` fit.
#' @noRd
leans_on_an_end <- function(fit) {
  if (!has_sandwich(fit)) {
    return(FALSE)
  }
  if (!is.null(fit$steady)) {
    return(TRUE)
  }
  rows <- row_influence(fit)
  relative <- rows$leverage * fit$nobs / fit$rank
  heavy <- which(rows$leverage > 0.05 & relative > 1.5)
  last <- length(fit$support)
  cdf <- laws_at(
    fit, used_rows(fit, fit$tilt)[heavy],
    by_mean = FALSE, counts = outer(rep(1L, length(heavy)), c(1L, last - 1L))
  )$cdf
  count <- function(rank) sum(rows$weights[fit$ranks == rank])
  piled <- pmax(cdf[, 1L] / count(1L), (1 - cdf[, 2L]) / count(last))
  any(relative[heavy] * piled > 1.5)
}

#' @param fit A `tilt_glm` fit.
#' @return A sentence on standard errors that cannot be trusted, or `NULL`.
#' @noRd
standard_error_note <- function(fit) {
  if (!is.null(fit$steady)) {
    paste(
      "Standard errors are those of the fit with `barrier = 1`, and are likely",
      "to be too small. Prefer lr_test() and confint()."
    )
  } else if (leans_on_an_end(fit)) {
    paste(
      "A row of high leverage has its mean near an end of the response's",
      "range, so the model's standard errors are likely to be too small.",
      "Prefer lr_test() and confint(), which allow for that."
    )
  }
}
