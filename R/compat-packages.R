#' Working with other packages
#'
#' These packages work on a fit as they do on a [glm()]. None is needed to
#' install tiltlik.
#'
#' | Package | Functions | Fits |
#' |---|---|---|
#' | broom | [tidy()][tidy.tiltlik_fit], `glance()` | All |
#' | broom | [augment()][augment.tiltlik_fit] | All |
#' | ggplot2 | [autoplot()][tiltlik-autoplot] | All that have a `plot()` |
#' | emmeans | `emmeans()`, `emtrends()`, ... | [tilt_glm()], [elr_glm()] |
#' | sandwich | `sandwich()`, `vcovCL()`, `vcovHAC()` | All with coefficients |
#' | sandwich | `vcovHC()` | [tilt_glm()], [elr_glm()] |
#' | lmtest | `coeftest()`, `coefci()` | All with coefficients |
#' | lmtest | `waldtest()` | [tilt_glm()], [elr_glm()] |
#' | car | `linearHypothesis()` | All with coefficients |
#' | car | `Anova()` | [tilt_glm()], [elr_glm()] |
#' | multcomp | `glht()` | All with coefficients; `mcp()` for the two GLMs |
#' | future | `plan()`; see [tiltlik-parallel] | All resampling |
#'
#' @section Wald tests:
#' emmeans, lmtest, car and multcomp make Wald tests and intervals. By default
#' they agree with [wald_test()]: t or F on the residual degrees of freedom for
#' [tilt_glm()], and on the clusters' for a clustered [drm_fit()]; and normal or
#' chi-squared for the others. They stop for a fit that has no Wald test, such
#' as a separated one. In small samples [lr_test()] and
#' [confint()][confint.tiltlik_fit] are more accurate. Use
#' [anova()][anova.tiltlik_fit] in place of `lmtest::lrtest()`.
#'
#' emmeans holds a covariate at its unweighted mean, as for a [glm()]. For
#' `parameterization = "tilt"` it estimates contrasts of tilts, but no means.
#'
#' @section Robust covariances:
#' For [tilt_glm()], `estfun()` gives the coefficients' scores at the fitted
#' variances, without any barrier's small part. The sandwich then holds whenever
#' the model for the mean does. The `vcov()` of an [elr_glm()] is a sandwich
#' already, but `vcovHC()` adds small-sample corrections and `vcovCL()`
#' clusters. Its bread is the observed derivative, so under a link that is not
#' canonical it differs a little from a [glm()]'s. For other fits, `estfun()`
#' gives each row's influence on the coefficients, and `bread()` the identity.
#'
#' sandwich takes each row to be one observation, so a fit with counts in
#' `weights` is refused. So is a fit with `block`, `cluster`, a penalty or a
#' status other than `"converged"`, one of quantiles, and one in the `"tilt"`
#' parameterization.
#'
#' @section Base R:
#' | Function | Gives |
#' |---|---|
#' | `formula()` | The formula of a fit that was made from one |
#' | `model.frame()` | The rows and variables used |
#' | `model.matrix()` | A regression's design; for [drm_fit()], 1 and h(x) |
#' | `hatvalues()` | A GLM's leverages |
#' | `AIC()`, `BIC()` | A ranking of [drm_fit()]s, or of [tilt_glm()]s |
#'
#' An empirical likelihood's maximum does not depend on how well the model fits,
#' so its AIC ranks nothing.
#'
#' @name tiltlik-packages
#' @examples
#' fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
#' if (requireNamespace("emmeans", quietly = TRUE)) {
#'   print(pairs(emmeans::emmeans(fit, ~tension), type = "response"))
#' }
#' if (requireNamespace("lmtest", quietly = TRUE) &&
#'   requireNamespace("sandwich", quietly = TRUE)) {
#'   lmtest::coeftest(fit, vcov. = sandwich::vcovHC)
#' }
NULL
