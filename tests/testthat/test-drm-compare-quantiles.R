test_that("in large samples a difference of quantiles has Wald's interval", {
  scores <- qnorm(ppoints(4000))
  fit <- drm_fit(x ~ g, two_samples(scores, 0.1 + 2 * scores), "quadratic")
  row <- drm_compare(quantile(fit, 0.5))
  expect_equal(
    c(row$conf.low, row$conf.high) - row$estimate,
    qnorm(c(0.025, 0.975)) * row$std.error,
    tolerance = 0.03
  )
  at_p <- confint(row, level = 1 - row$p.value)
  expect_equal(at_p[1], 0, tolerance = 1e-6)
})

test_that("tied quantiles have an interval, and differ only when they must", {
  tied <- function(second) {
    data <- two_samples(rep(0:2, c(90, 20, 90) * 5), rep(0:2, second * 5))
    quantile(drm_fit(x ~ g, data, ~ factor(x)), 0.5)
  }
  near <- drm_compare(tied(c(101, 20, 79)))
  expect_equal(c(near$estimate, near$conf.low, near$conf.high), c(-1, -1, 0))
  expect_gt(near$p.value, 0.5)
  far <- drm_compare(tied(c(120, 20, 60)))
  expect_lt(far$p.value, 0.01)
  expect_equal(far$conf.high, -1)
})

test_that("a quantile with no bound leaves its comparisons none", {
  formula <- survival::Surv(rfstime, status) ~ hormon
  medians <- without_warnings(
    quantile(drm_fit(formula, survival::gbsg, "auto"), 0.5)
  )
  expect_identical(medians$conf.high[2], Inf)
  for (scale in c("difference", "ratio")) {
    row <- drm_compare(medians, scale = scale)
    expect_identical(is.finite(c(row$conf.low, row$conf.high)), c(TRUE, FALSE))
  }
})

test_that("a band that falls back in a far tail does not open a quartile", {
  crossings <- band_crossings(
    1:6, c(0.1, 0.3, 0.5, 0.8, 0.999, 1), c(rep(0.002, 4), 0.002, 0),
    c(100, Inf), 0.5, 1.96
  )
  expect_identical(crossings$to, 3:4)
})
