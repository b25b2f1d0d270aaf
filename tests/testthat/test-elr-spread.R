test_that("a variance has its mean profiled out", {
  fit <- elr_var(precip)
  squares <- (precip - mean(precip))^2
  expect_equal(coef(fit), c(var = mean(squares)))
  expect_equal(vcov(fit)[[1L]], mean((squares - mean(squares))^2) / 70)
  for (value in c(120, 260)) {
    test <- lr_test(fit, value, calibrate = "chisq")
    expect_equal(test$statistic[[1L]], plain_profile(function(mu) {
      cbind(precip - mu, (precip - mu)^2 - value)
    }, mean(precip), 4))
    expect_backed(test, (precip - sum(weights(test) * precip))^2 - value)
  }
  expect_equal(
    chisq_ends(elr_var(precip, sd = TRUE)), sqrt(chisq_ends(fit)),
    tolerance = 1e-7
  )
})

test_that("a spread that no weights give is infeasible", {
  for (value in c(-1, 0, diff(range(precip))^2 / 4 + 1)) {
    expect_outside(elr_var(precip), value, calibrate = "chisq")
  }
  expect_outside(elr_var(precip, sd = TRUE), -13, calibrate = "chisq")
  expect_outside(elr_cov(cars, cor = TRUE), 1.1, calibrate = "chisq")
})

test_that("a covariance and a correlation have their profiles", {
  x <- cars$speed
  y <- cars$dist
  fit <- elr_cov(x, y)
  expect_equal(coef(fit), c(cov = cov(x, y) * 49 / 50))
  expect_equal(
    elr_statistic(fit, 80),
    plain_profile(function(mu) {
      cbind(x - mu[1L], y - mu[2L], (x - mu[1L]) * (y - mu[2L]) - 80)
    }, colMeans(cars), c(1, 5)),
    tolerance = 1e-7
  )
  fit <- elr_cov(cars, cor = TRUE)
  expect_equal(coef(fit), c(cor = cor(x, y)))
  test <- lr_test(fit, 0.7, calibrate = "chisq")
  expect_equal(cov.wt(cars, weights(test), cor = TRUE)$cor[1L, 2L], 0.7)
  expect_equal(
    test$statistic[[1L]],
    plain_profile(function(theta) {
      z <- scale(cars, theta[1:2], theta[3:4])
      cbind(z, z^2 - 1, z[, 1L] * z[, 2L] - 0.7)
    }, c(15, 43, 5, 24), c(1, 5, 1, 5)),
    tolerance = 1e-6
  )
})

test_that("a correlation may involve a variable with two values", {
  test <- lr_test(
    elr_cov(mtcars$am, mtcars$mpg, cor = TRUE), 0.4,
    calibrate = "chisq"
  )
  expect_identical(test$status, "converged")
  expect_equal(
    cov.wt(mtcars[c("am", "mpg")], weights(test), cor = TRUE)$cor[1L, 2L], 0.4
  )
})

test_that("the volatility of a stock index allows for dependence", {
  returns <- sqrt(255) * diff(log(EuStockMarkets[, "DAX"]))
  fit <- elr_var(returns, sd = TRUE, block = 20)
  ends <- chisq_ends(fit)
  for (end in ends) {
    expect_equal(
      plain_profile(function(mu) {
        block_means(cbind(returns - mu, (returns - mu)^2 - end^2), 20)
      }, mean(returns), 0.01) * 1859 / (1840 * 20),
      qchisq(0.95, 1),
      tolerance = 1e-6
    )
  }
  expect_gt(diff(ends), 1.3 * diff(chisq_ends(elr_var(returns, sd = TRUE))))
})

test_that("degenerate spreads are refused", {
  expect_error(elr_var(rep(0:1, 5)), "two", class = "tiltlik_error_data")
  expect_error(
    elr_cov(1:9, 2 * (1:9), cor = TRUE), "line",
    class = "tiltlik_error_data"
  )
})

test_that("an interval that the bootstrap cannot bound is the whole range", {
  set.seed(1)
  expect_warning(
    ends <- confint(elr_var(c(1, 3, 4, 9, 12)), calibrate = "bootstrap"),
    class = "tiltlik_warning_unbounded"
  )
  expect_identical(unname(ends[, ]), c(0, Inf))
})
