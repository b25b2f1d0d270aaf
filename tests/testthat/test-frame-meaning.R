test_that("a covariate among the groups is refused, with both remedies", {
  skip_if_not_installed("MASS")
  for (maker in list(drm_fit, drm_test, elr_mean)) {
    expect_refusal(
      maker(glu ~ type + age, MASS::Pima.te), "formula",
      "tilt_glm\\(glu ~ type \\+ age\\).*factor\\(age\\)"
    )
    expect_refusal(maker(glu ~ ped, MASS::Pima.te), "formula", "ped")
  }
  expect_length(drm_fit(len ~ supp + dose, ToothGrowth, lambda = 1)$sizes, 6)
  expect_length(drm_fit(len ~ supp / dose, ToothGrowth, lambda = 1)$sizes, 6)
  expect_warning(
    shifted <- drm_fit(len ~ dose - 1, ToothGrowth), "I\\(\\)",
    class = "tiltlik_warning_formula"
  )
  expect_named(shifted$sizes, c("-0.5", "0", "1"))
})

test_that("random effects and blocks point to `cluster`", {
  for (maker in list(drm_fit, elr_mean, tilt_glm, elr_glm)) {
    for (formula in c(extra ~ group + (1 | ID), extra ~ group + cluster(ID))) {
      expect_refusal(maker(formula, data = sleep), "formula", "cluster = ID")
    }
  }
  expect_length(drm_fit(mpg ~ am == 1 | vs == 1, mtcars)$sizes, 2)
})

test_that("a censored response is never read as two measurements", {
  skip_if_not_installed("survival")
  formula <- survival::Surv(time, status) ~ sex
  lung <- survival::lung
  expect_refusal(tilt_glm(formula, lung), "unsupported", "censored")
  expect_refusal(elr_glm(formula, binomial, lung), "unsupported", "censored")
  expect_refusal(
    drm_fit(cbind(survival::Surv(time, status), age) ~ sex, lung),
    "unsupported", "censored"
  )
  expect_refusal(elr_var(survival::Surv(lung$time)), "unsupported", "censored")
})

test_that("a name that two things share is not taken for the first", {
  twice <- data.frame(
    a = mtcars$qsec, a = mtcars$hp, g = mtcars$am,
    check.names = FALSE
  )
  expect_refusal(drm_fit(. ~ g, twice), "data", "2 columns named `a`")
  expect_warning(elr_glm(a ~ g, data = twice), class = "tiltlik_warning_data")
  data <- data.frame(y = mtcars$mpg, q1 = factor(mtcars$am), q11 = mtcars$wt)
  fit <- elr_glm(y ~ q1 + q11, data = data)
  for (call in list(wald_test, lr_test, confint)) {
    expect_refusal(call(fit, "q11"), "argument", "positions 2, 3")
  }
  expect_refusal(wald_test(fit, c(q11 = 0)), "argument", "positions 2, 3")
  expect_equal(drop1(fit)$Df, c(1, 1))
})

test_that("a removed column is not read, but drops the rows that glm() drops", {
  data <- cbind(cars, id = sprintf("%03d", 1:50))
  fit <- elr_glm(dist ~ . - id, data = data)
  expect_equal(predict(fit, cars[1:2, ]), fitted(lm(dist ~ speed, cars))[1:2])
  formula <- Ozone ~ . - Solar.R - 1 + offset(Day)
  expect_equal(
    coef(elr_glm(formula, data = airquality)), coef(lm(formula, airquality))
  )
})

test_that("other functions' habits get advice", {
  expect_refusal(drm_fit(ToothGrowth, len ~ supp), "formula", "comes first")
  expect_refusal(
    elr_glm(dist ~ speed, data = cars, link = "log"), "argument", "within"
  )
  expect_refusal(elr_mean(precip, na.rm = TRUE), "argument", "dropped already")
})
