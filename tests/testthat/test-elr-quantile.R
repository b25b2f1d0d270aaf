test_that("a quantile has the statistic of its indicator", {
  fit <- elr_quantile(rivers, 0.9)
  expect_equal(coef(fit), quantile(rivers, 0.9, type = 1))
  for (value in c(800.5, 1500.5)) {
    expect_backed(lr_test(fit, value), (rivers <= value) - 0.9)
    expect_equal(
      elr_statistic(fit, value), plain_statistic((rivers <= value) - 0.9)
    )
  }
  expect_outside(fit, 100)
  expect_outside(fit, 4000)
})

test_that("ties count on the side that suits the hypothesis", {
  x <- rep(1:4, c(3, 4, 8, 5))
  fit <- elr_quantile(x)
  expect_equal(elr_statistic(fit, 3), 0)
  expect_equal(weights(lr_test(fit, 3)), rep(0.05, 20))
  expect_equal(elr_statistic(fit, 2), plain_statistic((x <= 2) - 0.5))
  expect_equal(elr_statistic(fit, 4), plain_statistic((x < 4) - 0.5))
  expect_gt(vcov(elr_quantile(c(rep(1, 40), 2)))[[1L]], 0)
})

test_that("an interval holds just the values that are not rejected", {
  for (adjust in c("none", "adjusted")) {
    fit <- elr_quantile(precip, 0.3, adjust = adjust)
    kept <- Filter(function(value) {
      elr_statistic(fit, value) <= qchisq(0.95, 1)
    }, setdiff(precip, max(precip)))
    expect_equal(chisq_ends(fit), range(kept))
  }
})

test_that("the adjusted statistic of a quantile adds its row", {
  z <- (precip <= 45.05) - 0.5
  expect_backed(
    lr_test(elr_quantile(precip, adjust = "adjusted"), 45.05),
    c(z, -log(70) / 2 * mean(z))
  )
})

test_that("quantiles are tested jointly", {
  fit <- elr_quantile(precip, c(0.25, 0.5, 0.75))
  values <- c(25.05, 39.05, 42.05)
  z <- centred_at(outer(precip, values, `<=`), fit$prob)
  expect_backed(lr_test(fit, values), z)
  expect_equal(elr_statistic(fit, values), plain_statistic(z))
  expect_equal(elr_statistic(fit, c("50%" = 39.05)), plain_statistic(z[, 2L]))
  expect_outside(fit, rev(values))
})

test_that("a contrast of quantiles is the best over a fine grid", {
  x <- round(precip[1:30])
  fit <- elr_quantile(x, c(0.25, 0.75))
  grid <- vapply(seq(10, 50, 0.5), function(low) {
    suppressWarnings(
      elr_statistic(fit, c(low, low + 6)),
      classes = "tiltlik_warning_status"
    )
  }, 1)
  expect_equal(elr_statistic(fit, rbind(c(-1, 1)), 6), min(grid))
  expect_error(
    lr_test(fit, rbind(c(-1, 1)), 6, calibrate = "bootstrap"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    lr_test(elr_quantile(x, 1:3 / 4), rbind(c(1, -2, 1))),
    class = "tiltlik_error_unsupported"
  )
})

test_that("the bootstrap of a quantile is the exact binomial test", {
  x <- 1:20
  statistics <- sapply(0:20, \(k) plain_statistic((x <= k) - 0.3))
  exact <- sum(dbinom(0:20, 20, 0.3)[statistics >= statistics[10L]])
  set.seed(1)
  test <- lr_test(elr_quantile(x, 0.3), 9.5, calibrate = "bootstrap", B = 1e4)
  expect_lt(abs(test$p.value - exact), 4 * sqrt(exact / 1e4))
})

test_that("a quantile's variance is near its limit in a large sample", {
  fit <- elr_quantile(qnorm(ppoints(1e4)), c(0.5, 0.9))
  density <- dnorm(qnorm(fit$prob))
  expect_equal(
    1e4 * unname(vcov(fit)),
    matrix(c(0.25, 0.05, 0.05, 0.09), 2) / outer(density, density),
    tolerance = 0.02
  )
})

test_that("a quantile takes blocks", {
  fit <- elr_quantile(Nile, block = c(5, 5))
  expect_equal(
    elr_statistic(fit, 850.5),
    plain_statistic(block_means((Nile <= 850.5) - 0.5, 5, 5))
  )
  set.seed(1)
  test <- lr_test(fit, 850.5, calibrate = "bootstrap", B = 999)
  expect_lt(abs(median(test$replicates) - qchisq(0.5, 1)), 0.15)
  expect_error(
    elr_quantile(Nile, 1:2 / 3, block = 5),
    class = "tiltlik_error_unsupported"
  )
  expect_error(elr_quantile(Nile, 1), class = "tiltlik_error_argument")
})

test_that("a quantile that may lie beyond the data is warned of", {
  expect_warning(
    elr_quantile(1:10, c(0.5, 0.99)), "0.99-quantile.* 90%",
    class = "tiltlik_warning_small_sample"
  )
})
