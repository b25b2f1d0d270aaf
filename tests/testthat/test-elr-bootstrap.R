test_that("the signed bootstrap takes the heavier tail of all resamples", {
  x <- c(1, 2, 4, 7, 13)
  resamples <- as.matrix(expand.grid(rep(list(x), 5L)))
  resamples <- t(apply(resamples, 1L, sort))
  keys <- apply(resamples, 1L, toString)
  distinct <- !duplicated(keys)
  exact <- apply(resamples[distinct, ] - mean(x), 1L, plain_statistic)
  exceeds <- exact[match(keys, keys[distinct])] >= plain_statistic(x - 8)
  heavier <- max(tapply(exceeds, rowMeans(resamples) > mean(x), sum)) / 5^5
  withr::local_seed(1)
  test <- without_warnings(
    lr_test(elr_mean(x), 8, calibrate = "signed", B = 4e4)
  )
  expect_lt(abs(test$p.value - 2 * pt(qnorm(heavier), 4)), 0.015)
})

test_that("a signed interval holds the values that its test does not reject", {
  fit <- elr_var(precip)
  seeded <- function(code) withr::with_seed(1, code)
  end <- seeded(confint(fit, B = 199))[2L]
  expect_gt(seeded(lr_test(fit, end * 0.9999, B = 199))$p.value, 0.05)
  expect_lte(seeded(lr_test(fit, end * 1.0001, B = 199))$p.value, 0.05)
})

test_that("more means than rows have the penalized statistic", {
  withr::local_seed(1)
  x <- matrix(rnorm(8 * 15, 0.3), 8)
  fit <- elr_mean(x, adjust = "penalized")
  test <- lr_test(fit, numeric(15), B = 99)
  objective <- function(logs) {
    w <- exp(logs) / sum(exp(logs))
    -2 * sum(log(8 * w)) + 8 * mean(colSums(w * x)^2 / colMeans(x^2))
  }
  best <- optim(numeric(8), objective, method = "BFGS")
  expect_equal(test$statistic[[1L]], best$value, tolerance = 1e-6)
  expect_equal(objective(log(weights(test))), test$statistic[[1L]])
  expect_match(test$method, "sign flips")
  expect_error(
    lr_test(fit, numeric(15), calibrate = "chisq"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(elr_mean(x), "penalized", class = "tiltlik_error_data")
})

test_that("default sign flips go on past 999, and say when they give a bound", {
  set.seed(1)
  fit <- elr_mean(matrix(rnorm(600, 1), 20), adjust = "penalized")
  test <- lr_test(fit, numeric(30))
  expect_lt(test$p.value, 0.001)
  expect_output(print(test), "upper bound")
})
