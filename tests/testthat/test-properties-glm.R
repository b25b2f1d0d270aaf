tilt_models <- list(
  identity = list("identity"), log = list("log"),
  barrier = list("log", barrier = 1), tilt = list(parameterization = "tilt")
)

fit_model <- function(model, data, ...) {
  do.call(tilt_glm, c(list(y ~ x + g, data), model, list(...)))
}

# Results that no change of units affects. `at` is in the response's units.
unitless <- function(fit, new, at) {
  cdf <- predict(fit, new, "cdf", at = at, se.fit = TRUE)
  unname(c(
    logLik(fit), lr_test(fit, "x")$statistic, coef(summary(fit))[-1L, 3L],
    if (models_mean(fit)) lr_test(fit, "x", calibrate = "sandwich")$p.value,
    confint(fit, "x") / coef(fit)[["x"]], cdf$fit, cdf$se.fit
  ))
}

test_that("units, origins and the order of the rows do not matter", {
  for (name in names(tilt_models)) {
    data <- gamma_rows(40, seed = nchar(name))
    results <- function(unit = 1, origin = 0, rows = 1:40, x_origin = 0) {
      moved <- transform(data, y = origin + unit * y, x = x_origin + x / unit)
      fit <- fit_model(tilt_models[[name]], moved[rows, ])
      unitless(fit, moved[1:2, ], origin + unit * 3)
    }
    plain <- results()
    expect_equal(results(1e8), plain, tolerance = 1e-6)
    expect_equal(results(1e-8), plain, tolerance = 1e-6)
    expect_equal(results(rows = sample(40L)), plain, tolerance = 1e-6)
    expect_equal(results(x_origin = 1e6), plain, tolerance = 1e-6)
    if (name %in% c("identity", "tilt")) {
      expect_equal(results(origin = 1e6), plain, tolerance = 1e-6)
    }
  }
})

test_that("weights are repeated rows, and a weight of 0 is no row", {
  for (model in tilt_models) {
    data <- gamma_rows(40, seed = 4)
    weights <- rep(0:3, 10L)[sample(40L)]
    fits <- list(
      fit_model(model, data, weights = weights),
      fit_model(model, data[rep(1:40, weights), ])
    )
    results <- lapply(fits, function(fit) {
      set.seed(1)
      list(
        unitless(fit, data[1:2, ], 3), nobs(fit), tilt_baseline(fit),
        predict(fit, data, "variance"), drawn(plot(fit, c("pit", "variance"))),
        lr_test(fit, "x", calibrate = "bootstrap", B = 3)$replicates,
        tilt_check(fit, "gamma", B = 3)[c("statistic", "replicates")]
      )
    })
    expect_equal(results[[1L]], results[[2L]], tolerance = 1e-6)
    expect_equal(fitted(fits[[1L]]), predict(fits[[2L]], data, "response"))
  }
})

test_that("intervals invert their tests, and CDFs rise from 0 to 1", {
  for (seed in 1:4) {
    data <- gamma_rows(30, seed)
    fit <- fit_model(tilt_models[[seed]], data)
    for (end in confint(fit, "x", level = 0.9)) {
      expect_equal(lr_test(fit, c(x = end))$p.value, 0.1, tolerance = 1e-6)
    }
    cdf <- unname(predict(fit, type = "cdf", at = c(0, fit$support)))
    expect_true(all(diff(t(cdf)) >= 0))
    expect_equal(cdf[, c(1L, 31L)], cbind(numeric(30L), 1))
  }
})

test_that("the statistic's slope in the hypothesis is its derivative", {
  for (model in tilt_models) {
    fit <- fit_model(model, gamma_rows(80))
    at <- function(value) {
      restricted_fit(fit, as_hypothesis(fit, c(x = value), NULL))
    }
    expect_equal(
      unname(at(0.1)$slope),
      (at(0.1001)$statistic - at(0.0999)$statistic) / 2e-4,
      tolerance = 1e-5
    )
  }
})

test_that("the number of threads changes no bit of a large fit", {
  set.seed(1)
  data <- data.frame(x = rnorm(4e4))
  data$y <- rgamma(4e4, 3, exp(-data$x / 3))
  fits <- lapply(1:2, function(threads) {
    fit <- tilt_glm(y ~ x, data, "log", control = list(threads = threads))
    fit[c("coefficients", "log_mass", "tilt", "covariance", "status")]
  })
  expect_identical(fits[[1L]], fits[[2L]])
  expect_identical(fits[[1L]]$status, "converged")
})
