test_that("where the estimator is svyglm()'s, so are the standard errors", {
  clustered <- api_design("apiclus1", ids = ~dnum)
  designs <- list(
    clustered, subset(clustered, ell > 5),
    api_design("apistrat", ids = ~1, strata = ~stype)
  )
  for (design in designs) {
    same <- function(formula, family, ...) {
      fit <- tilt_glm(formula, link = family$link, design = design, ...)
      peer <- survey::svyglm(formula, design, family = family, epsilon = 1e-14)
      expect_equal(
        coef(summary(fit))[, 1:3], coef(summary(peer))[, 1:3],
        tolerance = 1e-6
      )
      expect_equal(nobs(fit), nobs(peer))
    }
    same(sch.wide ~ ell + meals, quasibinomial())
    same(api00 ~ stype, gaussian())
    same(enroll ~ stype, quasipoisson(), method = "quasi")
  }
})

test_that("with no covariate, a CDF's error is that of svymean()", {
  design <- api_design("apiclus1", ids = ~dnum)
  fit <- tilt_glm(api00 ~ 1, design = design)
  ours <- predict(fit, data.frame(a = 1), "cdf", at = 600, se.fit = TRUE)
  peer <- survey::svymean(~ as.numeric(api00 <= 600), design)
  expect_equal(c(ours$fit), unname(coef(peer)))
  expect_equal(c(ours$se.fit), c(survey::SE(peer)), tolerance = 1e-6)
})

test_that("the tilt's design-based error is the logistic regression's", {
  design <- api_design("apistrat", ids = ~1, strata = ~stype)
  fit <- tilt_glm(api00 ~ sch.wide, parameterization = "tilt", design = design)
  expect_digits(c(coef(fit), sqrt(vcov(fit))), c("0.0058830", "0.001614199"))
  means <- predict(
    fit, data.frame(sch.wide = c("No", "Yes")), "response",
    se.fit = TRUE
  )
  expect_digits(means$se.fit, c("18.619", "10.520"))
})

test_that("copies of a row within its cluster add no information", {
  data <- cbind(gamma_rows(60), id = rep(1:20, 3))
  answers <- function(data) {
    fit <- tilt_glm(y ~ x, data, "log", cluster = id)
    report <- summary(fit)
    c(
      coef(report), report$lack_of_fit$p.value, tilt_baseline(fit)$std.error,
      predict(fit, data[1:2, ], "cdf", at = 3, se.fit = TRUE)$se.fit
    )
  }
  expect_equal(answers(data[rep(1:60, 3), ]), answers(data), tolerance = 1e-6)
})

test_that("what assumes independent rows is refused", {
  fit <- breaks_glm(cluster = rep(1:18, 3))
  for (calibrate in c("F", "chisq", "bootstrap", "sandwich")) {
    expect_refusal(lr_test(fit, calibrate = calibrate), "unsupported")
  }
  expect_refusal(vcov(fit, "model"), "unsupported")
  expect_refusal(tilt_check(fit, "gamma"), "unsupported")
  expect_identical(c(logLik(fit)), NA_real_)
})

test_that("with no covariate, the two parameterizations have one error", {
  errors <- vapply(c("mean", "tilt"), function(parameterization) {
    fit <- tilt_glm(
      breaks ~ 1, warpbreaks,
      parameterization = parameterization, cluster = rep(1:18, 3)
    )
    predict(fit, warpbreaks[1L, ], "cdf", at = 25, se.fit = TRUE)$se.fit
  }, 1)
  totals <- rowsum(scale(warpbreaks$breaks <= 25, scale = FALSE), rep(1:18, 3))
  expect_equal(unname(errors), rep(sqrt(sum(totals^2) * 18 / 17) / 54, 2L))
})
