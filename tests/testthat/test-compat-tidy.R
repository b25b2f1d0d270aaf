skip_if_not_installed("broom")

test_that("a logistic tilt_glm() is tidied as its glm() is", {
  fit <- tilt_glm(vs ~ mpg, mtcars, link = "logit")
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.9, exponentiate = TRUE)
  expected <- suppressMessages(broom::tidy(
    exact_glm(vs ~ mpg, binomial, mtcars),
    conf.int = TRUE, exponentiate = TRUE
  ))
  expect_named(table, names(expected))
  expect_equal(
    tidy(fit, exponentiate = TRUE, type = "model")[1:4], expected[1:4],
    tolerance = 1e-6
  )
  expect_equal(table[1:3], expected[1:3], tolerance = 1e-6)
  expect_equal(table$p.value, unname(coef(summary(fit))[, 4L]))
  expect_equal(table$conf.high, unname(exp(confint(fit, level = 0.9)[, 2L])))
  expect_identical(broom::tidy(fit), tidy(fit))
  expect_error(tidy(fit, conf.levl = 0.9), class = "tiltlik_error_argument")
})

test_that("tidy() has the tests of summary()", {
  columns <- c("estimate", "std.error", "statistic", "p.value")
  same <- function(fit, ...) {
    expect_equal(
      as.matrix(tidy(fit, ...)[columns]), summary(fit, ...)$coefficients,
      ignore_attr = TRUE
    )
  }
  fit <- drm_fit(weight ~ group, PlantGrowth, ref = "trt1")
  same(fit)
  same(fit, type = "sandwich")
  same(elr_glm(mpg ~ wt + I(2 * wt) + qsec, data = mtcars), calibrate = "F")
  table <- tidy(fit, conf.int = TRUE, type = "sandwich")
  expect_identical(table$group, rep(c("ctrl", "trt2"), each = 2))
  expect_equal(table$conf.low, table$estimate - qnorm(0.975) * table$std.error)
  mean <- tidy(elr_mean(precip), conf.int = TRUE)
  expect_equal(mean$std.error, sqrt(var(precip) * 69) / 70)
  expect_equal(mean$conf.low, confint(elr_mean(precip))[[1L]])
  expect_identical(mean$p.value, NA_real_)
})

test_that("tidy() has no test where wald_test() has none", {
  fits <- fits_without_wald()
  for (fit in fits) expect_true(all(is.na(tidy(fit)$p.value)))
  expect_identical(tidy(fits$boxcox)$group, c("1", "1", NA))
  expect_identical(glance(fits$unbounded)$status, "separated")
})

test_that("glance() has the usual test, or none", {
  fits <- list(
    drm_fit(len ~ supp, ToothGrowth),
    tilt_glm(vs ~ mpg, mtcars, link = "logit"),
    elr_glm(mpg ~ wt + hp, data = mtcars), elr_mean(len ~ supp, ToothGrowth),
    elr_mean(cars, known = c(speed = 15))
  )
  for (fit in fits) {
    test <- lr_test(fit)
    expect_equal(
      unlist(glance(fit)[c("statistic", "p.value", "df", "logLik", "nobs")]),
      with(test, c(statistic, p.value, parameter[1L], logLik(fit), nobs(fit))),
      ignore_attr = TRUE
    )
  }
  shared <- c("logLik", "AIC", "BIC", "df.residual", "nobs")
  expect_equal(
    glance(fits[[2L]])[shared],
    glance(exact_glm(vs ~ mpg, binomial, mtcars))[shared]
  )
  expect_identical(glance(elr_quantile(precip))$p.value, NA_real_)
  expect_identical(glance(tilt_glm(dist ~ 1, cars))$df, NA_real_)
})

test_that("a kernel regression and a path are tidied", {
  fit <- drm_fit(cbind(mpg, wt, hp) ~ vs, mtcars, weights = gear)
  model <- without_warnings(
    drm_regress(fit, mpg ~ wt + hp, bw = c(wt = 1, hp = 50))
  )
  expect_equal(as.list(tidy(model)), list(
    group = c("0", "0", "1", "1"), term = c("wt", "hp", "wt", "hp"),
    bandwidth = c(1, 50, 1, 50)
  ))
  errors <- rep(residuals(model), mtcars$gear)
  y <- rep(mtcars$mpg, mtcars$gear)
  expect_equal(
    unlist(glance(model)[c("r.squared", "mae", "nobs")], use.names = FALSE),
    c(1 - sum(errors^2) / sum((y - mean(y))^2), mean(abs(errors)), length(y))
  )
  set.seed(1)
  path <- drm_path(fit, c(1, 10, 100))
  table <- tidy(path)
  expect_equal(
    table$estimate[table$lambda == 10], unname(coef(update(fit, lambda = 10))),
    tolerance = 1e-7
  )
  expect_identical(table$term[table$step == 2L], names(coef(fit)))
  expect_equal(glance(path)$cv_loss, min(path$cv_loss))
})

test_that("tests and powers have the columns of broom's own tidiers", {
  fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
  tooth <- drm_fit(len ~ supp, ToothGrowth)
  tests <- list(
    lr_test(fit), wald_test(fit, "woolB"), drm_test(len ~ supp, ToothGrowth),
    lr_test(tooth, calibrate = "permutation", B = 19),
    lr_test(elr_mean(cars, known = c(speed = 15))),
    tilt_check(fit, "gamma", B = 0)
  )
  for (test in tests) {
    expected <- suppressMessages(broom::tidy(structure(test, class = "htest")))
    table <- tidy(test)
    expect_setequal(names(table), c(names(expected), "status"))
    expect_equal(lapply(table[names(expected)], c), lapply(expected, unname))
    expect_identical(glance(test), table)
  }
  power <- drm_power(tooth, n = c(20, 40))
  expect_equal(
    tidy(power), broom::tidy(structure(power, class = "power.htest"))
  )
  table <- tidy(drop1(fit))
  expect_equal(
    table$p.value[table$term == "tension"], lr_test(fit, "tension")$p.value
  )
})

test_that("a table of results is tidied into its own columns", {
  fit <- tilt_glm(dist ~ speed, cars, link = "log")
  tables <- list(
    drm_cdf(drm_fit(len ~ supp, ToothGrowth), 20), tilt_baseline(fit),
    conf_region(fit, method = "wald")
  )
  for (table in tables) expect_identical(c(tidy(table)), c(table))
})
