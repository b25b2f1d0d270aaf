test_that("the reference CDFs and quantiles are reproduced", {
  fit <- drm_fit(len ~ supp, ToothGrowth, tilt = "linear")
  cdf <- drm_cdf(fit, at = 20)
  expect_named(
    cdf, c("group", "len", "estimate", "std.error", "conf.low", "conf.high")
  )
  expect_digits(cdf$estimate, c("0.428683", "0.637983"))
  expect_digits(cdf$std.error, c("0.084099", "0.081287"))
  quantiles <- without_warnings(quantile(fit, c(0.1, 0.5, 0.9)))
  expect_equal(quantiles$estimate, c(9.7, 22.4, 29.4, 7, 16.5, 26.4))

  skip_if_not_installed("MASS")
  fit <- drm_fit(cbind(glu, bmi, age) ~ type, MASS::Pima.te, tilt = "linear")
  cdf <- drm_cdf(fit, data.frame(age = 35, glu = 120, bmi = 32))
  expect_digits(cdf$estimate, c("0.360417", "0.060799"))
  expect_digits(cdf$std.error, c("0.031032", "0.015092"))
  event <- drm_mean(fit, ~ glu <= 120 & bmi <= 32 & age <= 35)
  expect_equal(event$conf.low, cdf$conf.low)
  expect_equal(
    drm_cdf(fit, data.frame(bmi = 32))$std.error,
    drm_mean(fit, ~ bmi <= 32)$std.error
  )
  expect_refusal(drm_cdf(fit, data.frame(glu = 1, bim = 2)), "argument", "bim")
  expect_refusal(drm_cdf(fit, 1:2), "argument", "glu")
})

test_that("means and their contrasts match the influence functions", {
  set.seed(1)
  data <- shifted_samples(25, 3)[-(1:6), ]
  for (lambda in c(0, 3)) {
    fit <- drm_fit(cbind(x, u) ~ g, data, lambda = lambda)
    means <- drm_mean(fit, ~ x * u)
    expect_equal(
      means$estimate, unname(colSums(drm_masses(fit) * data$x * data$u))
    )
    covariance <- slow_mean_covariance(
      unname(coef(fit)), cbind(1, data$x, data$u), data$g, data$x * data$u,
      2 * lambda * c(0, 1, 1, 0, 1, 1)
    )
    expect_equal(means$std.error^2, unname(diag(covariance)), tolerance = 1e-6)
    rows <- rbind(c(-1, 1, 0), c(-1, 0, 1), c(0, -1, 1))
    pairs <- drm_compare(means, "pairwise")
    expect_identical(pairs$contrast, c("b - a", "c - a", "c - b"))
    expect_equal(
      pairs$std.error^2, diag(rows %*% covariance %*% t(rows)),
      tolerance = 1e-6
    )
    expect_equal(pairs$p.value, p.adjust(pairs$p.unadjusted, "holm"))
    expect_equal(
      drm_compare(means[2:3, ], "pairwise")$std.error, pairs$std.error[3]
    )
  }
})

test_that("a probability's interval is Wilson's where the model is saturated", {
  data <- two_samples(rep(0:1, c(7, 13)), rep(0:1, c(18, 2)))
  cdf <- drm_cdf(drm_fit(x ~ g, data, "linear"), c(-1, 0, 1), "b", level = 0.9)
  for (j in 1:3) {
    wilson <- prop.test(c(0, 18, 20)[j], 20, conf.level = 0.9, correct = FALSE)
    expect_equal(c(cdf$conf.low[j], cdf$conf.high[j]), c(wilson$conf.int))
  }
})

test_that("a quantile's interval inverts the CDF's", {
  set.seed(2)
  data <- shifted_samples(1500)
  fit <- drm_fit(x ~ g, data)
  cdf <- drm_cdf(fit, sort(data$x), group = "b")
  median <- quantile(fit, 0.5, group = "b")
  expect_equal(median$estimate, min(cdf$x[cdf$estimate >= 0.5]))
  expect_equal(median$conf.low, min(cdf$x[cdf$conf.high >= 0.5]))
  expect_equal(median$conf.high, min(cdf$x[cdf$conf.low >= 0.5]))
  expect_warning(
    far <- quantile(fit, 0.9999), "0.9999",
    class = "tiltlik_warning_unbounded"
  )
  expect_equal(far$conf.high, c(Inf, Inf))
  apart <- without_warnings(drm_fit(x ~ g, two_samples(1:5, 11:15), "linear"))
  expect_equal(quantile(apart, 0.5)$estimate, c(3, 13))
  expect_equal(quantile(apart, 0.5)$std.error, c(NA_real_, NA_real_))
})

test_that("tables that were changed or mixed are not compared", {
  fit <- drm_fit(weight ~ feed, chickwts)
  cdf <- drm_cdf(fit, c(200, 300))
  expect_equal(
    drm_compare(subset(cdf, weight == 300))$std.error,
    drm_compare(drm_cdf(fit, 300))$std.error
  )
  expect_refusal(drm_compare(cdf[-(1:2), ]), "argument", "reference")
  expect_refusal(drm_compare(rbind(cdf, drm_cdf(fit, 250))), "argument", "call")
  expect_refusal(drm_compare(chickwts), "argument", "drm_cdf")
})

test_that("bad points and expressions are refused", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  expect_refusal(drm_cdf(fit), "argument", "`at`")
  expect_refusal(drm_cdf(fit, NA_real_), "argument", "missing")
  expect_refusal(drm_cdf(fit, 1, group = "oj"), "argument", "\"OJ\", \"VC\"")
  expect_refusal(drm_cdf(lm(len ~ supp, ToothGrowth), 1), "argument", "drm_fit")
  expect_refusal(drm_mean(fit, "len"), "formula", "one-sided")
  expect_refusal(drm_mean(fit, ~dose), "argument", "dose")
  expect_refusal(drm_mean(fit, ~ mean(len)), "formula", "60 rows")
  expect_refusal(drm_mean(fit, ~ 1 / (len - 10)), "data", "2 rows")
  expect_refusal(quantile(fit, 1.5), "argument", "probs")
})
