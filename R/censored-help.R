#' Censored data and detection limits
#'
#' Put [survival::Surv()] on the left of the formula in [drm_fit()],
#' [drm_test()], [elr_cdf()], [elr_quantile()] or [elr_mean()].
#'
#' @name tiltlik-censoring
NULL
