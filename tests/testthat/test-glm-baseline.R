test_that("the baseline is a distribution with the sample mean", {
  baseline <- tilt_baseline(cars_glm())
  expect_equal(baseline$y, sort(unique(cars$dist)))
  expect_equal(sum(baseline$mass), 1)
  expect_equal(sum(baseline$mass * baseline$y), mean(cars$dist))
  expect_equal(baseline$estimate, cumsum(baseline$mass))
  inner <- head(baseline, -1L)
  expect_equal(
    qlogis(inner$conf.high) - qlogis(inner$estimate),
    qt(0.975, 48) * inner$std.error / (inner$estimate * (1 - inner$estimate))
  )
  expect_equal(unlist(tail(baseline, 1L)[4:6], use.names = FALSE), c(0, 1, 1))
})

test_that("the baseline's arguments are checked", {
  expect_error(
    tilt_baseline(cars_glm(), mean = 120),
    class = "tiltlik_error_argument"
  )
  expect_error(
    tilt_baseline(lm(dist ~ speed, cars)), "tilt_glm",
    class = "tiltlik_error_argument"
  )
})
