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

test_that("a far point does not hide the weights of a correlation", {
  x <- c(-0.93, 0.33, 2.2, -1.25, -0.13, 1e6)
  y <- c(-2, -1, 1, 0, -1, 1)
  values <- c(-0.9, -0.2, 0.08, 0.3, 0.7, 0.87, 0.877, 0.99, 0.9999)
  for (value in values) {
    test <- lr_test(elr_cov(x, y, cor = TRUE), value, calibrate = "chisq")
    w <- weights(test)
    expect_identical(test$status, "converged")
    expect_equal(cov.wt(cbind(x, y), w, cor = TRUE)$cor[1L, 2L], value)
    expect_equal(test$statistic[[1L]], -2 * sum(log(6 * w)))
  }
  # So far out, the point acts as its indicator does. With w its weight, and
  # the others' moments, cor^2 / (1 - cor^2) = w (1 - mean(y))^2 / var(y).
  limit <- function(s) {
    w <- exp(c(s, 0))
    w <- w / sum(w)
    spread <- sum(w * y[1:5]^2) - sum(w * y[1:5])^2
    own <- 0.3^2 * spread / ((1 - 0.3^2) * (1 - sum(w * y[1:5]))^2)
    -2 * sum(log(6 * c(w * (1 - own), own)))
  }
  expect_equal(
    elr_statistic(elr_cov(x, y, cor = TRUE), 0.3),
    optim(numeric(4L), limit, method = "BFGS")$value,
    tolerance = 1e-4
  )
})

test_that("the variance of two values has the binomial statistic", {
  fit <- elr_var(rep(0:1, c(7, 3)))
  for (p in c(1e-6, 0.1, 0.45, 0.4999)) {
    expect_equal(
      elr_statistic(fit, p * (1 - p)),
      2 * (3 * log(0.3 / p) + 7 * log(0.7 / (1 - p)))
    )
  }
  expect_outside(fit, 0.2501, calibrate = "chisq")
})

test_that("of two proportions with one variance, the nearer is found", {
  for (n in c(50, 5000)) {
    for (k in n / 2 - 1:3) {
      fit <- elr_var(rep(0:1, c(n - k, k)))
      for (p in 0.5 - seq(0.5, 2, 0.125) / sqrt(n)) {
        expect_equal(
          elr_statistic(fit, p * (1 - p)),
          2 * (k * log(k / n / p) + (n - k) * log((1 - k / n) / (1 - p)))
        )
      }
    }
  }
})

test_that("a covariance ranges between those of two pairs of rows", {
  pairs <- outer(cars$speed, cars$speed, `-`) * outer(cars$dist, cars$dist, `-`)
  for (end in range(pairs / 4)) {
    test <- lr_test(elr_cov(cars), end * (1 - 1e-5), calibrate = "chisq")
    z <- centred_at(cars, colSums(cars * weights(test)))
    expect_backed(test, z[, 1L] * z[, 2L] - test$null.value)
    expect_outside(elr_cov(cars), end * (1 + 1e-5), calibrate = "chisq")
  }
  # Rising data have a positive covariance and correlation under any weights.
  expect_outside(elr_cov(women), 0, calibrate = "chisq")
  expect_outside(elr_cov(women, cor = TRUE), 0.5, calibrate = "chisq")
})

test_that("a low limit on iterations does not make a value infeasible", {
  fit <- elr_var(precip, control = tilt_control(maxit = 1))
  test <- lr_test(fit, 20, calibrate = "chisq")
  centred <- precip - sum(precip * weights(test))
  expect_backed(test, centred^2 - 20)
})
