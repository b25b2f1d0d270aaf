adjusted_rows <- function(z, a = max(1, log(NROW(z)) / 2)) {
  rbind(as.matrix(z), -a * colMeans(as.matrix(z)))
}

test_that("the adjusted statistic adds one row", {
  fit <- elr_mean(precip, adjust = "adjusted")
  expect_digits(elr_statistic(fit, 38), "3.515112")
  expect_digits(elr_statistic(fit, 70), "44.768")
  expect_backed(lr_test(fit, 70), adjusted_rows(precip - 70))
  test <- lr_test(
    elr_mean(trees, adjust = "adjusted", adjust_value = 3), c(Girth = 15)
  )
  expect_backed(test, adjusted_rows(centred_at(trees, test$restricted), 3))
})

test_that("the adjusted statistic is profiled", {
  fit <- elr_glm(dist ~ speed, data = cars, adjust = "adjusted")
  x <- cbind(1, cars$speed)
  expect_equal(
    elr_statistic(fit, c(speed = 3)),
    plain_profile(function(intercept) {
      adjusted_rows(glm_scores(x, cars$dist, gaussian(), c(intercept, 3)))
    }, -4, 8)
  )
})

test_that("a bounded statistic gives an infinite interval, with a warning", {
  fit <- elr_mean(c(1, 2, 4, 8), adjust = "adjusted")
  expect_warning(ends <- chisq_ends(fit), class = "tiltlik_warning_unbounded")
  expect_identical(ends, c(-Inf, Inf))
})

test_that("the balanced statistic adds two rows", {
  for (centre in list(c(13, 74), c(40, 40))) {
    z <- centred_at(trees[1:2], centre)
    u <- colMeans(z) / sqrt(sum(colMeans(z)^2))
    reach <- 1.9 * u / sqrt(sum(u * solve(cov(z), u)))
    expect_backed(
      lr_test(elr_mean(trees[1:2], adjust = "balanced"), centre),
      rbind(z, -reach, 2 * colMeans(z) + reach)
    )
  }
})

test_that("the extended statistic stretches the contours", {
  fit <- elr_mean(precip, adjust = "extended")
  expect_digits(elr_statistic(fit, 38), "3.56846")
  expect_digits(elr_statistic(fit, 70), "110.451")
  test <- lr_test(fit, 70)
  expect_backed(test, precip - test$restricted)
  plain <- elr_glm(dist ~ speed, data = cars)
  slope <- coef(plain)[["speed"]]
  expect_equal(
    chisq_ends(update(plain, adjust = "extended"), "speed") - slope,
    (chisq_ends(plain, "speed") - slope) * (1 + qchisq(0.95, 1) / 100),
    tolerance = 1e-7
  )
  # Far away, the point that stands in is at the hull's edge.
  share <- (max(precip) - mean(precip)) / (1e4 - mean(precip))
  expect_equal(elr_statistic(fit, 1e4), 140 * (1 / share - 1))
})

test_that("the penalized statistic lets the mean miss, at a price", {
  fit <- elr_mean(precip, adjust = "penalized")
  spread <- var(precip) * 69 / 70
  for (mu in c(38, 70)) {
    best <- optimize(function(nu) {
      plain_statistic(precip - nu) + 70^2 * (nu - mu)^2 / spread
    }, c(30, 66.9), tol = 1e-10)
    test <- lr_test(fit, mu)
    expect_equal(test$statistic[[1L]], best$objective)
    expect_equal(test$restricted[[1L]], best$minimum, tolerance = 1e-6)
  }
})

test_that("every adjustment's intervals and regions invert its tests", {
  for (adjust in c("none", "adjusted", "balanced", "extended", "penalized")) {
    fit <- elr_mean(trees[1:2], adjust = adjust)
    expect_equal(elr_statistic(fit, coef(fit)), 0)
    for (end in chisq_ends(fit, "Height", 0.9)) {
      expect_equal(
        elr_statistic(fit, c(Height = end)), qchisq(0.9, 1),
        tolerance = 1e-6
      )
    }
    region <- conf_region(fit, calibrate = "chisq", points = 5)
    expect_equal(
      unname(apply(region[1:2], 1L, elr_statistic, fit = fit)),
      rep(qchisq(0.95, 2), 5),
      tolerance = 1e-6
    )
  }
})

test_that("an adjustment that is not defined says what to use", {
  for (adjust in c("balanced", "penalized")) {
    expect_error(
      elr_glm(dist ~ speed, data = cars, adjust = adjust), "means only",
      class = "tiltlik_error_unsupported"
    )
    expect_error(
      elr_mean(len ~ supp, ToothGrowth, adjust = adjust), "adjusted",
      class = "tiltlik_error_unsupported"
    )
  }
  expect_error(
    elr_quantile(precip, adjust = "extended"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    elr_mean(precip, adjust = "bartlett"), "balanced",
    class = "tiltlik_error_argument"
  )
  expect_error(
    elr_mean(precip, adjust_value = 2),
    class = "tiltlik_error_argument"
  )
})
