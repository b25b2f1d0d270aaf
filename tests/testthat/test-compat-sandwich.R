skip_if_not_installed("sandwich")

test_that("a regression's robust covariances are those of the same glm()", {
  births <- MASS::birthwt
  births$lwt[c(3, 50)] <- NA
  formula <- low ~ lwt + smoke + I(2 * smoke)
  logistic <- exact_glm(low ~ lwt + smoke, binomial, births)
  counts <- breaks ~ wool + tension
  trials <- cbind(ncases, ncontrols) ~ as.integer(agegp)
  cases <- list(
    list(tilt_glm(formula, births, link = "logit"), logistic, births$age),
    list(
      elr_glm(formula, binomial, births, na.action = na.exclude), logistic,
      births$age
    ),
    list(
      elr_glm(counts, poisson, warpbreaks),
      exact_glm(counts, poisson, warpbreaks), rep(1:9, 6)
    ),
    list(
      elr_glm(trials, binomial, esoph), exact_glm(trials, binomial, esoph),
      esoph$alcgp
    )
  )
  for (case in cases) {
    same <- function(covariance, ...) {
      expect_equal(
        covariance(case[[1L]], ...), covariance(case[[2L]], ...),
        tolerance = 1e-6
      )
    }
    same(sandwich::sandwich)
    same(sandwich::vcovHC)
    same(sandwich::vcovHC, type = "HC1")
    same(sandwich::vcovCL, cluster = case[[3L]])
    suppressWarnings(same(sandwich::vcovCL, cluster = case[[3L]], type = "HC2"))
  }
  expect_equal(
    sandwich::vcovCL(elr_glm(mpg ~ wt, data = mtcars), ~carb),
    sandwich::vcovCL(lm(mpg ~ wt, mtcars), ~carb, type = "HC0")
  )
})

test_that("tilt_glm()'s sandwich is that of weighting by its own variances", {
  fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
  precision <- 1 / predict(fit, type = "variance")
  weighted <- glm(
    breaks ~ wool + tension, gaussian("log"), warpbreaks, precision,
    control = list(epsilon = 1e-14)
  )
  expect_lt(max(abs(colSums(sandwich::estfun(fit)))), 1e-6)
  expect_equal(
    sandwich::vcovHC(fit), sandwich::vcovHC(weighted),
    tolerance = 1e-6
  )
})

test_that("sandwich() gives back each family's own sandwich covariance", {
  rising <- tilt_function(
    function(x, theta) plogis(theta * (x - 20)), 0,
    normalize = TRUE
  )
  fits <- list(
    drm_fit(cbind(Ozone, Wind, I(2 * Wind)) ~ Month, airquality, ref = "7"),
    drm_fit(glu ~ type, MASS::Pima.te, tilt = "boxcox"),
    drm_fit(len ~ supp, ToothGrowth, tilt = rising),
    elr_glm(dist ~ speed, Gamma("log"), cars),
    elr_glm(vs ~ mpg, binomial("probit"), mtcars),
    elr_mean(cars), elr_mean(len ~ dose, ToothGrowth, differences = TRUE),
    elr_var(precip, sd = TRUE), elr_cov(cars, cor = TRUE),
    elr(function(theta, data) log(data / theta), rivers, 500)
  )
  for (fit in fits) {
    expect_equal(
      sandwich::sandwich(fit), vcov(fit, type = "sandwich", complete = FALSE),
      tolerance = 1e-7
    )
  }
})

test_that("clustered covariances agree with other routes to them", {
  pairs <- drm_fit(extra ~ group, sleep)
  expect_equal(
    sandwich::vcovCL(pairs, ~ID),
    vcov(drm_fit(extra ~ group, sleep, cluster = ID))
  )
  expect_equal(
    sandwich::vcovCL(elr_mean(extra ~ group, sleep), sleep$ID),
    sandwich::vcovCL(lm(extra ~ group - 1, sleep), sleep$ID, type = "HC0"),
    ignore_attr = TRUE
  )
  series <- as.vector(lh)
  expect_equal(
    sandwich::vcovHAC(elr_mean(series)), sandwich::vcovHAC(lm(series ~ 1)),
    ignore_attr = TRUE
  )
  # A known mean acts as a covariate, in a regression with the fitted weights.
  fit <- elr_mean(cars, known = c(speed = 15))
  line <- lm(dist ~ speed, cars, weights = weights(fit))
  expect_equal(
    drop(sandwich::estfun(fit)), unname(residuals(line)),
    tolerance = 1e-7
  )
})

test_that("a fit that the formulas do not cover is refused", {
  refused <- function(fit, pattern) {
    expect_unsupported(sandwich::sandwich(fit), pattern)
    expect_unsupported(sandwich::vcovCL(fit), pattern)
    expect_unsupported(sandwich::vcovHC(fit))
  }
  refused(fits_without_wald()$diverged, "converge")
  refused(fits_without_wald()$lasso, "penalty")
  refused(elr_glm(mpg ~ wt, data = mtcars, weights = carb), "weights")
  refused(tilt_glm(vs ~ mpg, mtcars, "logit", weights = carb), "weights")
  refused(drm_fit(mpg ~ am, mtcars, weights = carb), "weights")
  refused(elr_mean(mtcars$mpg, weights = mtcars$carb), "weights")
  refused(elr_mean(as.vector(lh), block = 4), "block")
  refused(drm_fit(extra ~ group, sleep, cluster = ID), "cluster")
  refused(tilt_glm(dist ~ speed, cars, parameterization = "tilt"), "tilt")
  refused(elr_quantile(precip), "quantiles")
  refused(elr_mean(cbind(precip, 2 * precip)), "singular")
  fit <- drm_fit(mpg ~ am, mtcars)
  expect_unsupported(sandwich::vcovHC(fit), "regression")
  expect_unsupported(suppressWarnings(sandwich::vcovCL(fit, ~carb, "HC3")))
})
