boxcox_deviance <- function(power, data) {
  glm(g ~ I((x^power - 1) / power), binomial, data, epsilon = 1e-14)$deviance
}

test_that("the power, its interval and its covariance match glm()'s profile", {
  set.seed(1)
  data <- two_samples(rgamma(300, 2), rgamma(300, 4))
  fit <- drm_fit(x ~ g, data, "boxcox")
  best <- optimize(boxcox_deviance, c(-2, 2), data, tol = 1e-9)
  power <- coef(fit)[["power"]]
  expect_equal(power, best$minimum, tolerance = 1e-5)
  expect_equal(fit$statistic, 1200 * log(2) - best$objective)
  ends <- confint(fit, "power")
  expect_equal(
    sapply(ends, boxcox_deviance, data) - best$objective,
    rep(qchisq(0.95, 1), 2),
    tolerance = 1e-6
  )
  expect_equal(
    lr_test(fit, c(power = 1))$statistic[[1]],
    boxcox_deviance(1, data) - best$objective
  )

  eta <- function(theta) theta[1] + theta[2] * (data$x^theta[3] - 1) / theta[3]
  expect_equal(predict(fit, type = "log_ratio")[, 2], eta(unname(coef(fit))))
  tangent <- numeric_jacobian(eta, unname(coef(fit)))
  pi <- plogis(eta(unname(coef(fit))))
  inverse <- solve(crossprod(tangent * sqrt(pi * (1 - pi))))
  expect_equal(unname(vcov(fit)[-1, -1]), inverse[-1, -1], tolerance = 1e-6)

  fixed <- function(power, slope) {
    offset <- slope * (data$x^power - 1) / power
    glm(data$g ~ 1, binomial, offset = offset, epsilon = 1e-14)$deviance
  }
  low <- confint(fit, "b:x")[1]
  expect_equal(
    optimize(fixed, c(-2, 2), low)$objective - best$objective, qchisq(0.95, 1),
    tolerance = 1e-5
  )
  expect_output(print(fit), "Box-Cox, power")
  band <- drawn(plot(fit, "ratio"))
  expect_equal(band$estimate, predict(fit, band$value)[, 2])
})

test_that("equal distributions are tested by permutation alone", {
  set.seed(2)
  data <- two_samples(rgamma(15, 2), rgamma(15, 4))
  fit <- without_warnings(drm_fit(x ~ g, data, "boxcox"))
  test <- lr_test(fit, B = 400)
  expect_identical(test$calibrate, "permutation")
  slow <- without_warnings(replicate(200, {
    drm_fit(x ~ sample(g), data, "boxcox")$statistic
  }))
  expect_gt(suppressWarnings(ks.test(test$replicates, slow))$p.value, 0.01)
  expect_refusal(lr_test(fit, calibrate = "chisq"), "unsupported", "meaning")
  expect_refusal(wald_test(fit), "unsupported", "meaning")
  expect_refusal(anova(fit), "unsupported", "lr_test")
  expect_identical(
    lr_test(fit, c(power = 1), calibrate = "bootstrap", B = 9)$failed, 0L
  )
})

test_that("a power at the end of its range is a boundary", {
  data <- two_samples(c(1:8, 5.5), c(1.5:7.5, 7.9, 8.1, 8.2))
  expect_warning(
    fit <- drm_fit(x ~ g, data, "boxcox"), "range",
    class = "tiltlik_warning_status"
  )
  expect_identical(coef(fit)[["power"]], 3)
  expect_warning(
    ends <- confint(fit, "power"),
    class = "tiltlik_warning_unbounded"
  )
  expect_identical(ends[2], Inf)
})
