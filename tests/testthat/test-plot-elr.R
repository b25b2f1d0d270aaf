test_that("the profile plot draws the statistic and its interval", {
  fit <- elr_glm(dist ~ speed, data = cars)
  curves <- drawn(expect_invisible(plot(fit, calibrate = "chisq", points = 8)))
  expect_identical(unique(curves$term), names(coef(fit)))
  curve <- curves[curves$term == "speed", ]
  expect_equal(
    curve$statistic,
    sapply(curve$value, \(b) elr_statistic(fit, c(speed = b))),
    tolerance = 1e-6
  )
  expect_equal(
    c(curve$conf.low[1L], curve$conf.high[1L]), chisq_ends(fit, "speed")
  )
  expect_equal(curve$normal, (curve$value - coef(fit)[[2L]])^2 / vcov(fit)[4L])
})

test_that("quantiles and unbounded intervals are drawn", {
  fit <- elr_quantile(precip)
  curve <- drawn(plot(fit, points = 6))
  expect_equal(curve$statistic, sapply(curve$value, elr_statistic, fit = fit))
  bounded <- elr_mean(c(1, 2, 4, 8), adjust = "adjusted")
  expect_identical(drawn(plot(bounded, points = 6))$conf.high[1L], Inf)
})

test_that("plotting leaves par() alone, and needs an estimate", {
  fit <- elr_glm(dist ~ speed + I(2 * speed), data = cars)
  drawn({
    before <- par("mfrow", "mar")
    plot(fit, calibrate = "F", points = 4)
    expect_identical(par("mfrow", "mar"), before)
  })
  expect_error(plot(fit, 3), class = "tiltlik_error_argument")
})

test_that("a confidence curve is one minus the p-value, in every family", {
  fits <- list(
    elr_glm(dist ~ speed, data = cars), drm_fit(len ~ supp, ToothGrowth),
    elr_mean(weight ~ 1, ChickWeight, cluster = Chick),
    tilt_glm(breaks ~ wool, warpbreaks)
  )
  for (fit in fits) {
    last <- length(coef(fit))
    curve <- drawn(plot_confidence(fit, last, points = 4))
    at_ends <- curve$value %in% confint(fit, last)
    expect_equal(curve$confidence[at_ends], c(0.95, 0.95), tolerance = 1e-6)
  }
  curve <- drawn(plot(fits[[1L]], 2, points = 4, which = "confidence"))
  expect_equal(
    curve$confidence,
    sapply(curve$value, \(b) 1 - lr_test(fits[[1L]], c(speed = b))$p.value),
    tolerance = 1e-6
  )
})

test_that("axes name what is estimated", {
  fit <- elr_quantile(len ~ supp, data = ToothGrowth, differences = TRUE)
  expect_identical(
    unique(drawn(plot(fit, points = 4))$label),
    paste("50% quantile of len, supp", c("OJ", "VC - OJ"))
  )
})
