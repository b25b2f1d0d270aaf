# Inference where a few rows carry too much weight.
#
# A row is *pinched* if its law is cut short, by an end of the range or by a
# split. Its variance is then too small and its weight too large, so the
# information overstates what is known, and the ratio statistic is too large.

#' @export
estimating_functions.tilt_glm <- function(fit) {
  if (!models_mean(fit)) {
    abort(
      "unsupported", "A sandwich variance needs a model for the mean. Use ",
      "`parameterization = \"mean\"`, or `type = \"model\"`."
    )
  }
  design <- basis_rows(fit$basis, used_rows(fit, fit$x))
  # The field `steady` is set where the covariance comes from another point.
  at <- fit$steady %||% list(
    coordinates = fit$coordinates, variance = used_rows(fit, fit$variance)
  )
  predictor <- drop(design %*% at$coordinates) +
    (used_rows(fit, fit$offset %||% 0) - fit$predictor_origin)
  spread <- sqrt(at$variance)
  y <- (fit$support - fit$origin)[fit$ranks]
  regression_scores(
    design, link_part(fit, "mu.eta", predictor) / spread,
    (y - link_part(fit, "linkinv", predictor)) / spread,
    used_rows(fit, fit$prior.weights), fit$covariance,
    fit$basis$transform[!fit$basis$aliased, , drop = FALSE]
  )
}

#' Each row's leverage, capped so that one row cannot swamp the HC3 sandwich.
#'
#' @param parts List from `regression_scores()`.
#' @noRd
capped_leverage <- function(parts) pmin(copy_leverage(parts), 0.7)

#' Has the fit finite coefficients that describe the mean?
#'
#' @param fit A `tilt_glm` fit.
#' @noRd
has_sandwich <- function(fit) {
  models_mean(fit) && fit$rank > 0L && !anyNA(fit$covariance)
}

#' The statistic is referred to a multiple of an F distribution. The multiple is
#' the mean ratio of the sandwich to the model's covariance. A pinched row hides
#' its own residual, so the multiple is at least what residuals of 1 would give.
#' The denominator's degrees of freedom are Satterthwaite's for the sandwich.
#'
#' @param fit A `tilt_glm` fit with a sandwich.
#' @param hypothesis List of `L` and `rhs`.
#' @return Two numbers: that multiple, and those degrees of freedom.
#' @noRd
tilt_glm_sandwich <- function(fit, hypothesis) {
  rows <- estimating_functions(fit)
  root <- sqrt(rows$counts)
  tested <- rows$design %*%
    t(hypothesis$L[, !fit$basis$aliased, drop = FALSE] %*% rows$bread)
  # Each row's share of the tested coefficients' variance.
  share <- rowSums((qr.Q(qr(tested * root, tol = 0)) / root)^2) / ncol(tested)
  share <- share / (1 - capped_leverage(rows))^2
  total <- function(values) sum(rows$counts * values)
  df <- total(share)^2 / total(share^2)
  c(
    max(total(share * rows$residual^2), total(share)),
    min(max(df, 6), fit$df.residual)
  )
}

#' Is some row of high leverage pinched? Rows of equal leverage, as in a
#' balanced layout, never count. Away from a split, a row counts if its leverage
#' over the mean leverage, times the mass that it gives to one extreme
#' observation, is over 1.5; or if that mass is over a half.
#'
#' @param fit A `tilt_glm` fit.
#' @noRd
has_pinched_rows <- function(fit) {
  if (!has_sandwich(fit)) {
    return(FALSE)
  }
  rows <- estimating_functions(fit)
  leverage <- capped_leverage(rows)
  relative <- leverage * fit$nobs / fit$rank
  heavy <- which(leverage > 0.05 & relative > 1.1)
  if (length(heavy) == 0L || !is.null(fit$steady)) {
    return(length(heavy) > 0L)
  }
  last <- length(fit$support)
  cdf <- laws_at(
    fit, used_rows(fit, fit$tilt)[heavy],
    by_mean = FALSE, counts = outer(rep(1L, length(heavy)), c(1L, last - 1L))
  )$cdf
  count <- function(rank) sum(rows$counts[fit$ranks == rank])
  piled <- pmax(cdf[, 1L] / count(1L), (1 - cdf[, 2L]) / count(last))
  any(pmax(relative[heavy], 3) * piled > 1.5)
}

#' @param fit A `tilt_glm` fit.
#' @return Sentences on standard errors that cannot be trusted, or `NULL`.
#' @noRd
standard_error_note <- function(fit) {
  c(
    if (fit$borrowed) {
      "Standard errors are those of the fit with `barrier = 1`."
    },
    if (has_pinched_rows(fit)) {
      paste(
        "Rows of high leverage have fitted distributions that are cut short,",
        "so the model's standard errors are likely to be too small. Prefer",
        "lr_test() and confint(), which allow for that."
      )
    }
  )
}
