test_that("errors at many points are those found row by row", {
  set.seed(1)
  data <- normal_groups(1100L, 3L)
  data$w <- rep(1:2, 1100L)
  fit <- drm_fit(cbind(x, y, z) ~ g, data, weights = w)
  at <- rbind(data[1:300, 1:2], c(9, 0))
  checked <- c(1:10, 301L)
  for (model in list(
    drm_regress(fit, z ~ x + y, rbind(c(0.7, 0.9), c(1.2, 0.6))),
    drm_regress(fit, z ~ x, 0.4, degree = 0)
  )) {
    expect_gte(length(suits_polynomials(
      model, regression_data(model), kernel_matrix(at[model$covariates]),
      model$bw
    )), 300L)
    many <- predict(model, at, se.fit = TRUE)
    few <- predict(model, at[checked, ], se.fit = TRUE)
    for (name in c("estimate", "std.error", "conf.low", "conf.high")) {
      expect_equal(
        many[[name]][c(checked, checked + 301L)], few[[name]],
        tolerance = 1e-4
      )
    }
    expect_relative(
      drm_compare(many)$std.error[checked], drm_compare(few)$std.error, 1e-3
    )
  }
})

test_that("the quick search of large data finds the criterion's minimum", {
  set.seed(2)
  data <- data.frame(x = runif(21000L), z = runif(21000L), g = 1:2)
  data$y <- sin(12 * data$x) + data$z + rnorm(21000L)
  fit <- drm_fit(cbind(x, z, y) ~ g, data)
  model <- drm_regress(fit, y ~ x + z)
  rows <- regression_data(model)
  criterion <- loo_criterion(local_smoother(rows, 1L, model, 1), rows, 1L, NULL)
  along <- function(h) criterion(c(h, model$bw[1L, 2L]))[1L]
  line <- optimize(along, c(0.01, 0.1))
  expect_relative(model$bw[1L, 1L], line$minimum, 0.02)
  expect_gt(min(model$bw[, 2L]), 5 * max(model$bw[, 1L]))
})

test_that("confint() gives intervals for the mean at the quartiles", {
  both <- rbind(cbind(cars, g = 1), cbind(cars, g = 2))
  model <- drm_regress(drm_fit(cbind(speed, dist) ~ g, both), dist ~ speed, 1e5)
  limits <- confint(model, group = "1", level = 0.9)
  expect_identical(dimnames(limits), list(
    paste("1: speed =", c(12, 15, 19)), c("5 %", "95 %")
  ))
  line <- predict(lm(dist ~ speed, cars), data.frame(speed = c(12, 15, 19)))
  expect_equal(unname(rowMeans(limits)), unname(line), tolerance = 1e-6)
  table <- predict(model, 20, se.fit = TRUE)
  expect_identical(c(confint(model, 20)), c(table$conf.low, table$conf.high))
  expect_error(confint(model, "speed"), class = "tiltlik_error_argument")
})
