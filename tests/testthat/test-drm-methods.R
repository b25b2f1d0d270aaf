test_that("logLik() is the log of the rows' masses", {
  fit <- drm_fit(weight ~ feed, chickwts)
  own <- drm_masses(fit)[cbind(1:71, chickwts$feed)]
  expect_equal(as.double(logLik(fit)), sum(log(own)))
  expect_equal(AIC(fit), -2 * sum(log(own)) + 2 * 5)
  expect_equal(BIC(fit), -2 * sum(log(own)) + log(71) * 5)
})

test_that("update() refits stored data, or evaluates new data", {
  make <- function() {
    hidden <- ToothGrowth
    drm_fit(len ~ supp, hidden, tilt = "log")
  }
  fit <- make()
  same <- function(a, b) expect_equal(coef(a), coef(b))
  same(update(fit, tilt = "linear"), drm_fit(len ~ supp, ToothGrowth))
  same(update(fit, . ~ dose), drm_fit(len ~ dose, ToothGrowth, "log"))
  half <- drm_fit(len ~ supp, ToothGrowth[ToothGrowth$dose < 2, ], "log")
  same(update(fit, subset = dose < 2), half)
  same(update(fit, data = ToothGrowth[ToothGrowth$dose < 2, ]), half)
  expect_identical(update(fit, q = 1, evaluate = FALSE)$q, 1)
  expect_refusal(update(fit, tlit = "log"), "argument", "tilt")
})

test_that("simulate() draws each group from its masses", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  set.seed(9)
  before <- .Random.seed
  draws <- simulate(fit, 2000, seed = 1)
  expect_identical(.Random.seed, before)
  expect_identical(simulate(fit, 2000, seed = 1), draws)
  expect_equal(
    tapply(rowMeans(draws <= 20), attr(draws, "group"), mean),
    drm_cdf(fit, 20)$estimate,
    tolerance = 0.02, ignore_attr = TRUE
  )
  several <- simulate(drm_fit(cbind(len, dose) ~ supp, ToothGrowth), seed = 1)
  expect_named(several$sim_1, c("len", "dose"))
})

test_that("predict() gives ratios and group probabilities", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  eta <- coef(fit)[[1]] + coef(fit)[[2]] * c(10, NA, 30)
  expect_equal(
    predict(fit, c(10, NA, 30)), cbind(OJ = c(1, NA, 1), VC = exp(eta))
  )
  rare <- predict(fit, c(10, NA, 30), "group", prior = c(VC = 0.1, OJ = 0.9))
  expect_equal(rare[, "VC"], plogis(eta + log(1 / 9)))
  expect_refusal(predict(fit, 1, "group", prior = 1), "argument", "prior")
  expect_refusal(predict(fit, data.frame(x = 1)), "argument", "len")

  apart <- without_warnings(drm_fit(x ~ g, two_samples(1:5, 11:15)))
  expect_equal(predict(apart, c(1, 15))[, "b"], c(0, Inf))
})

test_that("summary() reports the coefficients and the test", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  result <- summary(fit)
  expect_digits(coef(result)[2, "z value"]^2, "3.4235605")
  expect_true(is.na(coef(result)[1, "z value"]))
  expect_equal(result$test$p.value, pchisq(3.643575, 1, lower.tail = FALSE),
    tolerance = 1e-6
  )
  expect_output(print(result), "3.644 on 1 df")
  expect_equal(
    coef(summary(fit, type = "sandwich"))[, 2],
    sqrt(diag(vcov(fit, "sandwich")))
  )
})
