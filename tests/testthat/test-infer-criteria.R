test_that("AIC warns where it cannot rank, and refuses clusters", {
  fit <- tilt_glm(breaks ~ tension, warpbreaks)
  larger <- update(fit, . ~ . + wool)
  expect_silent(table <- AIC(fit, larger))
  expect_identical(rownames(table), c("fit", "larger"))
  expect_equal(table$AIC, c(deviance(fit), deviance(larger)) + 2 * table$df)
  for (criterion in c(AIC, BIC)) {
    expect_warning(
      criterion(fit, lm(breaks ~ tension, warpbreaks)),
      class = "tiltlik_warning_comparison"
    )
    expect_error(
      criterion(drm_fit(extra ~ group, sleep, cluster = ID)),
      class = "tiltlik_error_unsupported"
    )
  }
})

test_that("deviance() and sigma() are glm()'s", {
  fit <- elr_glm(breaks ~ wool + tension, poisson(), warpbreaks)
  peer <- glm(breaks ~ wool + tension, poisson(), warpbreaks)
  expect_equal(deviance(fit), deviance(peer))
  expect_equal(sigma(fit), sqrt(deviance(peer) / df.residual(peer)))
  # With one factor, the fitted means are the groups' own.
  fit <- tilt_glm(breaks ~ tension, warpbreaks)
  expect_equal(sigma(fit), sigma(lm(breaks ~ tension, warpbreaks)))
  expect_equal(
    deviance(update(fit, . ~ 1)) - deviance(fit), lr_test(fit)$statistic[[1]]
  )
})

test_that("add1(), drop1() and step() agree with the fits that they compare", {
  small <- tilt_glm(breaks ~ tension, warpbreaks, link = "log")
  large <- tilt_glm(breaks ~ tension + wool, warpbreaks, link = "log")
  test <- lr_test(large, "wool")
  expect_equal(add1(small, ~ . + wool)[["Pr(>LR)"]], test$p.value)
  expect_equal(
    drop1(large, "wool", test = "Chisq")[["Pr(>LR)"]],
    pchisq(test$statistic[[1]], 1, lower.tail = FALSE)
  )
  expect_equal(
    drop1(large, "wool", test = "none")$AIC, c(AIC(large), AIC(small))
  )
  expect_setequal(
    labels(terms(step(small, ~ wool * tension, trace = 0))),
    labels(terms(step(
      glm(breaks ~ tension, Gamma("log"), warpbreaks), ~ wool * tension,
      trace = 0
    )))
  )
  expect_error(drop1(large, test = "Rao"), class = "tiltlik_error_argument")
  expect_error(
    step(elr_glm(dist ~ speed, data = cars)),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    add1(elr_glm(Temp ~ Wind, data = airquality), ~ . + Ozone),
    class = "tiltlik_error_data"
  )
})

test_that("update() finds the data of a fit made inside a function", {
  made <- function(df) {
    list(
      tilt_glm(dist ~ speed, df), elr_glm(dist ~ speed, data = df),
      elr_mean(dist ~ speed > 15, df)
    )
  }
  doubled <- transform(cars, dist = 2 * dist)
  Map(function(fit, expected) {
    expect_equal(coef(update(fit, I(2 * dist) ~ .)), coef(expected))
  }, made(cars), made(doubled))
})

test_that("a model frame has the data's row names", {
  rows <- rownames(model.frame(lm(Ozone ~ Month, airquality)))
  for (fitter in list(tilt_glm, elr_glm, drm_fit)) {
    fit <- without_warnings(fitter(Ozone ~ Month, data = airquality))
    expect_identical(rownames(model.frame(fit)), rows)
  }
})

test_that("terms and partial residuals are glm()'s", {
  fit <- elr_glm(breaks ~ wool + tension, poisson(), warpbreaks)
  peer <- glm(breaks ~ wool + tension, poisson(), warpbreaks, epsilon = 1e-12)
  expect_equal(predict(fit, type = "terms"), predict(peer, type = "terms"))
  expect_equal(residuals(fit, "partial"), residuals(peer, "partial"))
  fit <- tilt_glm(breaks ~ wool + tension, warpbreaks)
  drawn <- termplot(fit, warpbreaks, se = TRUE, plot = FALSE)$wool
  expect_equal(diff(drawn$y), coef(fit)[["woolB"]])
  expect_equal(2 * drawn$se, rep(sqrt(vcov(fit)[2, 2]), 2))
})

test_that("joint intervals are multcomp's, and hold the separate ones", {
  skip_if_not_installed("multcomp")
  set.seed(1)
  fit <- drm_fit(cbind(glu, bmi, skin) ~ type, MASS::Pima.te)
  peer <- confint(multcomp::glht(fit, diag(4)[-1, ]))$confint[, -1]
  joint <- confint(fit, 2:4, method = "wald", simultaneous = TRUE)
  expect_equal(
    joint[, 2] - joint[, 1], peer[, 2] - peer[, 1],
    tolerance = 3e-3, ignore_attr = TRUE
  )
  joint <- confint(fit, 2:4, simultaneous = TRUE)
  each <- confint(fit, 2:4)
  expect_true(all(joint[, 1] < each[, 1] & each[, 2] < joint[, 2]))
  table <- drawn(plot(joint, exponentiate = TRUE))
  expect_equal(table$estimate, exp(coef(fit)[-1]), ignore_attr = TRUE)
})
