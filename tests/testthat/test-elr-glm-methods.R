test_that("predictions and residuals are glm()'s", {
  formula <- Ozone ~ poly(Temp, 2) + factor(Month) + offset(log(Day) / 10)
  fit <- elr_glm(formula, poisson, airquality, na.action = na.exclude)
  peer <- glm(formula, poisson, airquality, na.action = na.exclude)
  for (type in c("deviance", "pearson", "working", "response")) {
    expect_equal(residuals(fit, type), residuals(peer, type), tolerance = 1e-6)
  }
  expect_equal(fitted(fit), fitted(peer), tolerance = 1e-6)
  expect_equal(predict(fit, type = "response"), fitted(fit))
  expect_identical(family(fit)$family, "poisson")
  one <- predict(fit, airquality[1L, ], "response", se.fit = TRUE)
  row <- model.matrix(fit)[1L, ]
  expect_equal(one$fit[[1L]], fitted(fit)[[1L]])
  expect_equal(
    one$se.fit[[1L]], one$fit[[1L]] * sqrt(sum(row * vcov(fit) %*% row))
  )
})

test_that("an offset argument is found in new data", {
  fit <- elr_glm(dist ~ 1, poisson, cars, offset = log(speed))
  expect_equal(
    unname(predict(fit, data.frame(speed = 2), "response")),
    2 * sum(cars$dist) / sum(cars$speed)
  )
})

test_that("rows of weight 0 keep their place", {
  counts <- rep(0:1, 25)
  fit <- elr_glm(dist ~ speed, data = cars, weights = counts)
  peer <- glm(dist ~ speed, data = cars, weights = counts)
  expect_equal(fitted(fit), fitted(peer))
  expect_equal(weights(fit), weights(peer))
  expect_equal(weights(fit, "empirical"), counts / 25)
  expect_identical(weights(lr_test(fit, calibrate = "F")) > 0, counts > 0)
})

test_that("anova() and drop1() give the tests of terms", {
  fit <- elr_glm(breaks ~ wool + tension, poisson, warpbreaks)
  small <- update(fit, . ~ wool)
  tension <- elr_statistic(fit, "tension", calibrate = "F")
  expect_equal(
    anova(fit, calibrate = "F")$LR,
    c(elr_statistic(small, calibrate = "F"), tension)
  )
  expect_equal(anova(small, fit, calibrate = "F")$LR[2L], tension)
  expect_equal(drop1(fit, calibrate = "F")["tension", "LR"], tension)
  expect_error(
    anova(small, update(fit, adjust = "adjusted")),
    class = "tiltlik_error_hypothesis"
  )
})
