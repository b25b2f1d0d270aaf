test_that("a row that the fit does not determine is NA, with a warning", {
  data <- warpbreaks[1:45, ]
  new <- data.frame(wool = "B", tension = c("M", "H"))
  cell <- mean(data$breaks[37:45])
  for (first in c("L", "H")) {
    data$tension <- relevel(data$tension, first)
    fits <- list(
      elr_glm(breaks ~ wool * tension, data = data),
      tilt_glm(breaks ~ wool * tension, data),
      tilt_glm(breaks ~ wool * tension, data, parameterization = "tilt")
    )
    for (fit in fits) {
      expect_warning(
        means <- predict(fit, new, type = "response"),
        class = "tiltlik_warning_extrapolation"
      )
      expect_equal(unname(means), c(cell, NA), tolerance = 1e-6)
      expect_no_warning(predict(fit, data))
    }
  }
  data <- transform(mtcars, far = 1e7 + wt, pounds = 1000 * wt)
  expect_no_warning(predict(elr_glm(mpg ~ far + pounds, data = data), data))
  fit <- drm_fit(cbind(wt, pounds) ~ vs, data)
  expect_warning(
    ratios <- predict(fit, data.frame(wt = 3, pounds = c(3000, 2000))),
    class = "tiltlik_warning_extrapolation"
  )
  expect_identical(is.na(ratios[, 2]), c(FALSE, TRUE))
})

test_that("variables are not silently taken from the workspace", {
  fit <- elr_glm(cars$dist ~ cars$speed)
  expect_refusal(predict(fit, data.frame(speed = 1:2)), "data", "50 values")
  expect_warning(predict(fit, cars[50:1, ]), class = "tiltlik_warning_data")
})

test_that("new columns are read as the fitted ones were", {
  data <- transform(mtcars, manual = am == 1)
  fit <- elr_glm(mpg ~ manual, data = data)
  means <- unname(c(tapply(data$mpg, data$am, mean), NA))
  flags <- c(FALSE, TRUE, NA)
  for (manual in list(flags, as.double(flags), as.character(flags))) {
    expect_equal(unname(predict(fit, data.frame(manual))), means)
  }
  expect_refusal(predict(fit, data.frame(manual = 2)), "argument", "`manual`")
  fit <- elr_glm(mpg ~ am, data = data)
  expect_equal(unname(predict(fit, list(am = c(FALSE, TRUE, NA)))), means)
  data$M <- cbind(data$wt, data$hp)
  fit <- elr_glm(mpg ~ M, data = data)
  expect_refusal(predict(fit, data.frame(M = 1)), "data", "2 columns")
})
