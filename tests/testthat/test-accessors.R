test_that("formula() gives the model's formula, with a dot expanded", {
  same <- function(fit, expected) {
    expect_identical(deparse(formula(fit)), deparse(expected))
  }
  fit <- drm_fit(cbind(mpg, wt) ~ am, mtcars)
  same(fit, cbind(mpg, wt) ~ am)
  same(drm_regress(fit, mpg ~ wt), mpg ~ wt)
  same(tilt_glm(dist ~ ., cars, link = "log"), dist ~ speed)
  same(elr_glm(dist ~ ., data = cars), dist ~ speed)
  same(elr_mean(len ~ supp, ToothGrowth), len ~ supp)
  expect_unsupported(formula(elr_mean(precip)))
})

test_that("model.frame() gives the rows that were fitted", {
  same <- function(fit, expected) {
    expect_equal(c(model.frame(fit)), c(expected), ignore_attr = TRUE)
    expect_named(model.frame(fit), names(expected))
  }
  air <- na.omit(airquality[c("Ozone", "Wind", "Temp", "Month")])
  air$Month <- factor(air$Month)
  fit <- drm_fit(cbind(Ozone, Wind, Temp) ~ Month, airquality)
  same(fit, air)
  same(without_warnings(drm_regress(fit, Temp ~ Wind, bw = 2)), air[c(3, 2, 4)])
  same(elr_glm(Ozone ~ Wind, data = airquality), air[1:2])
  same(tilt_glm(dist ~ speed, cars, link = "log"), cars[2:1])
  same(elr_mean(Ozone ~ Month, airquality), air[c(1, 4)])
  same(elr_mean(cars, known = c(speed = 15)), cars)
  same(elr_cov(cars$speed, cars$dist), list(x = cars$speed, y = cars$dist))
  same(elr_quantile(rivers), list(x = rivers))
  same(
    elr_var(cars$dist, weights = cars$speed),
    list(x = cars$dist, "(weights)" = cars$speed)
  )
  centred <- function(theta, data) data - theta
  same(elr(centred, airquality$Ozone, 40), list(data = air$Ozone))
  same(elr(function(theta, data) data$dist - theta, cars, 40), cars)
  expect_unsupported(model.frame(
    elr(function(theta, data) data$dist - theta, as.list(cars), 40)
  ))
})

test_that("model.matrix() gives the design", {
  fit <- drm_fit(len ~ supp, ToothGrowth, tilt = "gamma")
  x <- model.matrix(fit)
  expect_equal(unname(x), with(ToothGrowth, unname(cbind(1, len, log(len)))))
  expect_equal(drop(x %*% coef(fit)), predict(fit, type = "log_ratio")[, "VC"])
  expect_identical(
    model.matrix(drm_regress(drm_fit(cbind(mpg, wt) ~ am, mtcars), mpg ~ wt)),
    cbind(wt = mtcars$wt)
  )
  expected <- model.matrix(~ wool + tension, warpbreaks)
  rownames(expected) <- NULL
  expect_identical(
    model.matrix(tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")),
    expected
  )
  own <- tilt_function(function(x, theta) exp(theta * x), 0, normalize = TRUE)
  expect_unsupported(model.matrix(update(fit, tilt = own)))
  expect_unsupported(model.matrix(elr_mean(precip)))
})

test_that("differences of AIC are those of the same logistic regressions", {
  gap <- function(make) AIC(make(vs ~ mpg + wt)) - AIC(make(vs ~ mpg))
  expected <- gap(function(formula) exact_glm(formula, binomial, mtcars))
  expect_equal(
    gap(function(formula) tilt_glm(formula, mtcars, link = "logit")), expected
  )
  fit <- drm_fit(cbind(mpg, wt) ~ vs, mtcars)
  expect_equal(AIC(fit) - AIC(drm_fit(mpg ~ vs, mtcars)), expected)
  expect_unsupported(AIC(drm_regress(fit, mpg ~ wt)))
})

test_that("leverages and working weights are glm()'s", {
  expected <- exact_glm(vs ~ mpg, binomial, mtcars)
  fits <- list(
    tilt_glm(vs ~ mpg, mtcars, link = "logit"),
    tilt_glm(vs ~ mpg, mtcars, parameterization = "tilt"),
    elr_glm(vs ~ mpg, binomial, mtcars)
  )
  for (fit in fits) {
    expect_equal(hatvalues(fit), unname(hatvalues(expected)), tolerance = 1e-6)
    expect_equal(
      unname(weights(fit, "working")), unname(weights(expected, "working")),
      tolerance = 1e-6
    )
    expect_equal(unname(weights(fit, "prior")), rep(1, 32))
  }
  expect_equal(weights(fits[[3L]], "empirical"), rep(1 / 32, 32))
  expect_unsupported(hatvalues(elr_mean(precip)))
  expect_unsupported(residuals(elr_mean(precip)))
  counted <- drm_fit(mpg ~ vs, mtcars, weights = gear)
  expect_equal(weights(counted), mtcars$gear)
  expect_unsupported(weights(counted, "working"))
  expect_unsupported(hatvalues(fits_without_wald()$unbounded))
})

test_that("generics give an answer or say what to use", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  expect_equal(median(fit), quantile(fit, 0.5))
  expect_refusal(fitted(fit), "unsupported", "predict")
  expect_refusal(quantile(elr_mean(precip)), "unsupported", "elr_quantile")
  test <- drm_test(len ~ supp, ToothGrowth)
  expect_identical(tidy(test, conf.int = TRUE), tidy(test))
  expect_refusal(tidy(test, conf.level = 0.9), "argument", "conf.level")
})

test_that("a fit keeps its formulas' constants", {
  k <- 150
  data <- MASS::Pima.te
  fits <- list(
    drm_fit(glu ~ type, data, ~ pmin(glu, k)),
    drm_fit(pmin(glu, k) ~ type, data),
    elr_glm(bmi ~ pmin(glu, k), data = data)
  )
  before <- lapply(fits, predict, data)
  k <- 100
  expect_equal(lapply(fits, predict, data), before)
  expect_equal(coef(update(fits[[1]])), coef(fits[[1]]))
  error <- expect_refusal(drm_mean(fits[[1]], ~ lu > 1), "argument", "glu")
  expect_no_match(conditionMessage(error), "separator")
})

test_that("a dropped fit is freed", {
  freed <- FALSE
  local({
    reg.finalizer(environment(), function(frame) freed <<- TRUE)
    summary(tilt_glm(dist ~ speed, cars))
    drm_cdf(drm_fit(len ~ supp, ToothGrowth), 20)
    NULL
  })
  gc()
  gc()
  expect_true(freed)
})
