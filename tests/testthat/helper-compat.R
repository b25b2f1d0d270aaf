# Runs code without the warning that a fit's status gives.
despite_status <- function(code) {
  suppressWarnings(code, classes = "tiltlik_warning_status")
}

expect_unsupported <- function(code, pattern = NULL) {
  expect_error(code, pattern, class = "tiltlik_error_unsupported")
}

# A binary response, for which tilt_glm() is logistic regression.
exact_glm <- function(formula, family, data) {
  glm(formula, family, data, control = list(epsilon = 1e-14, maxit = 200))
}

# Fits for which wald_test() refuses the usual hypothesis.
fits_without_wald <- function() {
  split <- data.frame(x = 1:12, y = rep(0:1, each = 6))
  despite_status(list(
    separated = drm_fit(x ~ y, split),
    lasso = drm_fit(len ~ supp, ToothGrowth, lambda = 1, q = 1),
    boxcox = drm_fit(mpg ~ am, mtcars, tilt = "boxcox"),
    diverged = tilt_glm(y ~ x, split, link = "logit"),
    unbounded = elr_glm(y ~ x, binomial, split)
  ))
}
