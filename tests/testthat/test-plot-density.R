test_that("curves are the estimate, beside the one-sample estimate", {
  estimates <- drm_density(drm_fit(len ~ supp, ToothGrowth), bw = 2)
  curves <- drawn(plot(estimates, one_sample = TRUE, main = "Teeth"))$curves
  expect_equal(
    curves$conf.high[curves$estimator == "combined"], estimates$conf.high
  )
  own <- curves[curves$estimator == "one-sample" & curves$group == "VC", ]
  expect_equal(
    own$estimate, colMeans(plain_kernel(ToothGrowth$len[1:30], own$x, 2))
  )
  part <- drawn(plot(estimates[estimates$group == "VC", ]))$curves
  expect_identical(as.character(unique(part$group)), "VC")
  expect_error(drawn(plot(estimates[1:2])), class = "tiltlik_error_argument")
})

test_that("contours enclose the stated shares", {
  set.seed(1)
  fit <- drm_fit(. ~ g, normal_groups(2000L))
  for (log in c(FALSE, TRUE)) {
    estimates <- drm_density(fit, group = "case", bw = 0.5, log = log)
    line <- drawn(plot(estimates, probs = 0.5))$contours
    area <- abs(sum(diff(line$x) * (line$y[-1L] + line$y[-nrow(line)]))) / 2
    covariance <- matrix(c(3, 1, 1, 2), 2L) + diag(0.25, 2L)
    expect_relative(area, pi * qchisq(0.5, 2) * sqrt(det(covariance)), 0.07)
  }
})

test_that("more variables give pairs, and par() is left as found", {
  fit <- drm_fit(cbind(mpg, wt, hp) ~ vs, mtcars)
  drawn({
    before <- par("mfrow", "mar", "mex", "cex")
    shown <- plot(drm_density(fit, mtcars[1L, ]), one_sample = TRUE)
    expect_identical(par("mfrow", "mar", "mex", "cex"), before)
  })
  expect_identical(unique(shown$curves$variable), c("mpg", "wt", "hp"))
  expect_identical(nrow(unique(shown$contours[1:4])), 12L)
})

test_that("skewed variables get log axes, whose contours enclose their share", {
  set.seed(2)
  x <- exp(matrix(rnorm(4000L), ncol = 2L))
  fit <- drm_fit(. ~ g, data.frame(x, g = 1:2), tilt = "log")
  estimates <- drm_density(fit, group = "1", se = FALSE)
  shown <- drawn(plot(estimates, probs = 0.5))
  expect_identical(shown$log_axis, c("X1", "X2"))
  line <- log(shown$contours[c("x", "y")])
  area <- abs(sum(diff(line$x) * (line$y[-1L] + line$y[-nrow(line)]))) / 2
  expect_relative(area, pi * qchisq(0.5, 2), 0.15)
  expect_gt(nrow(line), 100L)
  expect_length(drawn(plot(estimates, xlim = c(0, 5)))$log_axis, 0L)

  one <- drm_density(fit, group = "1", variables = "X1")
  curves <- drawn_curves(drawn(plot(one)), "X1", FALSE)
  expect_equal(sum(curves$estimate[-1L] * diff(log10(curves$x))), 1,
    tolerance = 0.02
  )
})
