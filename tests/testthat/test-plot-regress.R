test_that("curves and bands are the predictions, with the others held", {
  skip_if_not_installed("mgcv")
  fit <- drm_fit(cbind(mpg, wt, hp) ~ am, mtcars, lambda = 1)
  model <- drm_regress(fit, mpg ~ wt + hp, c(1, 80))
  shown <- drawn(plot(model, compare = TRUE, at = list(hp = 150)))
  curves <- shown$curves
  curves <- curves[curves$variable == "wt" & curves$group == "0", ]
  ours <- curves[curves$model == "semiparametric", ]
  at <- data.frame(wt = ours$x, hp = 150)
  expect_equal(ours$conf.low, predict(model, at, "0", se.fit = TRUE)$conf.low)
  expect_equal(
    curves$estimate[curves$model == "lm"],
    unname(predict(lm(mpg ~ wt + hp, mtcars, am == 0), at))
  )
  expect_identical(nrow(shown$points), 64L)
  expect_error(plot(model, at = 3), "\"wt\"", class = "tiltlik_error_argument")
})

test_that("residual plots hold the residuals, and leave par() as found", {
  model <- drm_regress(drm_fit(cbind(mpg, wt) ~ am, mtcars), mpg ~ wt, 1)
  drawn({
    before <- par("mfrow", "mar", "cex")
    points <- plot(model, "residuals")$points
    expect_identical(par("mfrow", "mar", "cex"), before)
  })
  expect_equal(points$y, residuals(model)[order(mtcars$am)])
  qq <- drawn(plot(model, "qq", group = "1"))$points
  expect_equal(qq$x, qnorm(ppoints(13L)))
  expect_equal(qq$y, sort(residuals(model)[mtcars$am == 1]))
})
