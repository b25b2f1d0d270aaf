pinched_rows <- function() {
  set.seed(3)
  x <- rnorm(50)
  data.frame(x, y = rgamma(50, 3, 3 / exp(x)))
}

test_that("the sandwich is HC3, with Satterthwaite's degrees of freedom", {
  fit <- cars_glm()
  exact <- exact_tilt_glm(fit)
  residual <- (cars$dist - exact$mean) / sqrt(exact$variance)
  x <- fit$x * exact$mean / sqrt(exact$variance)
  influence <- x %*% solve(crossprod(x)) / (1 - hat(x, FALSE))
  expect_equal(vcov(fit, "sandwich"), crossprod(influence * residual))
  test <- lr_test(fit, c(speed = 0.08), calibrate = "sandwich")
  inflation <- vcov(fit, "sandwich")[2L, 2L] / vcov(fit)[2L, 2L]
  df <- sum(influence[, 2L]^2)^2 / sum(influence[, 2L]^4)
  expect_equal(test$inflation, inflation)
  expect_equal(
    test$p.value,
    pf(test$statistic[[1L]] / inflation, 1, df, lower.tail = FALSE)
  )
  ratio <- function(covariance) mean(diag(solve(vcov(fit), covariance)))
  expect_equal(
    lr_test(fit, c(2, 0.1), calibrate = "sandwich")$inflation,
    max(ratio(vcov(fit, "sandwich")), ratio(crossprod(influence)))
  )
})

test_that("it is the default where a heavy row is pinched, and only there", {
  fit <- with_status(tilt_glm(y ~ x, pinched_rows(), "log"))
  expect_identical(lr_test(fit, c(x = 1))$calibrate, "sandwich")
  expect_output(print(summary(fit)), "cut short")
  ends <- confint(fit, "x")
  expect_gt(diff(c(ends)), diff(c(confint(fit, "x", calibrate = "F"))))
  expect_equal(lr_test(fit, c(x = ends[[1L]]))$p.value, 0.05, tolerance = 1e-6)
  # The upper end is where the means no longer fit inside the range.
  expect_equal(ends[[2L]], diff(range(log(fit$y))) / diff(range(fit$x[, 2L])),
    tolerance = 1e-6
  )
  yarn <- yarn_glm(barrier = 1)
  expect_identical(lr_test(yarn, c(x1 = 0.8))$calibrate, "sandwich")
  expect_identical(lr_test(yarn)$calibrate, "F")
  balanced <- without_warnings(tilt_glm(len ~ supp * factor(dose), ToothGrowth))
  expect_identical(lr_test(balanced, "supp")$calibrate, "F")
})

test_that("a law that is a point does not give a standard error of zero", {
  fit <- yarn_glm(barrier = 1)
  expect_lt(min(fit$variance), 1e-4)
  expect_gt(min(predict(fit, se.fit = TRUE)$se.fit), 0.01)
})

test_that("the tilt parameterization has no sandwich", {
  fit <- tilt_glm(dist ~ speed, cars, parameterization = "tilt")
  expect_refusal(vcov(fit, "sandwich"), "unsupported")
  expect_refusal(lr_test(fit, calibrate = "sandwich"), "unsupported")
})
