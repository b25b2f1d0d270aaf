test_that("the panels show the fit's own numbers", {
  fit <- cars_glm()
  panels <- drawn({
    before <- par("mfrow", "mar")
    panels <- plot(fit)
    expect_identical(par("mfrow", "mar"), before)
    panels
  })
  expect_named(panels, c("residuals", "pit", "baseline", "variance"))
  expect_equal(panels$residuals$residual, unname(residuals(fit, "pearson")))
  expect_equal(with(panels$pit, sum(density * (high - low))), 1)
  expect_equal(panels$baseline, tilt_baseline(fit))
  curve <- panels$variance[panels$variance$source == "model", ]
  expect_equal(curve$variance[c(1L, nrow(curve))], fit$variance[c(1L, 50L)])
})

test_that("the trend of a layout passes through each cell's mean", {
  panel <- drawn(plot(breaks_glm(), "residuals"))$residuals
  cell <- interaction(warpbreaks$wool, warpbreaks$tension)
  expect_equal(panel$trend, ave(panel$residual, cell))
})

test_that("with no covariates the histogram is flat", {
  panels <- drawn(plot(tilt_glm(dist ~ 1, cars), 1:2, main = "Cars"))
  expect_equal(panels$pit$density, rep(1, 7L))
  expect_error(plot(cars_glm(), "qq"), class = "tiltlik_error_argument")
})

test_that("a check draws its QQ plot", {
  set.seed(1)
  for (B in c(0, 9)) {
    check <- tilt_check(cars_glm(), "gamma", B = B)
    expect_identical(drawn(plot(check)), check$qq)
  }
})
