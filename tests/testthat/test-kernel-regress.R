test_that("the Pima regressions match their reference values", {
  skip_if_not_installed("MASS")
  at <- data.frame(glu = 120, age = 35)
  predicted <- function(...) {
    bw <- c(glu = 12, bmi = 3, age = 4)
    predict(drm_regress(pima_fit(), bmi ~ glu + age, bw, ...), at)
  }
  expect_named(predicted(), c("group", "glu", "age", "estimate"))
  expect_digits(predicted(degree = 0)$estimate, c("32.61820", "35.95145"))
  expect_digits(
    predicted(method = "observed")$estimate, c("31.29247", "34.52748")
  )
})

test_that("fits are weighted least squares, in up to nine covariates", {
  set.seed(1)
  for (p in c(2L, 3L, 10L)) {
    fit <- drm_fit(. ~ g, normal_groups(101L, p))
    x <- as.matrix(fit$x[-2L])
    bw <- runif(p - 1L, 0.5, 1) * sqrt(p)
    for (degree in 0:1) {
      expected <- vapply(1:202, function(i) {
        masses <- drm_masses(fit)[, fit$group[i]]
        plain_local(x, fit$x$y, masses, x[i, ], bw, degree)
      }, 1)
      on_each_isa(function() {
        model <- drm_regress(fit, y ~ ., bw, degree = degree)
        expect_equal(fitted(model), expected, tolerance = 1e-10)
        expect_equal(residuals(model), fit$x$y - expected, tolerance = 1e-10)
        expect_equal(predict(model)$estimate, expected, tolerance = 1e-10)
      })
    }
  }
})

test_that("the leave-one-out error and its gradient match plain fits", {
  set.seed(3)
  fit <- drm_fit(. ~ g, normal_groups(70L, 3L))
  data <- kernel_data(fit, c("x", "z", "y"))
  variance <- cov.wt(fit$x["y"], data$masses[, 1L], method = "ML")$cov[1L]
  for (degree in 0:1) {
    bw <- if (degree == 0L) c(0.1, 0.15) else c(0.9, 1.2)
    plain <- function(step) {
      plain_loo_error(
        data$x[, 1:2], fit$x$y, data$masses[, 1L], 1:70, bw * exp(step), degree
      )
    }
    steps <- diag(1e-5, 2L)
    expected <- c(
      plain(0), (apply(steps, 1L, plain) - apply(-steps, 1L, plain)) / 2e-5
    )
    on_each_isa(function() {
      settings <- list(method = "integral", degree = degree)
      smoother <- local_smoother(data, 1L, settings)
      ours <- loo_criterion(smoother, data, 1L, NULL)(bw)
      expect_relative(ours * variance, expected, 1e-6)
    })
  }
})

test_that("\"loo\" minimises that error, and finds fine detail", {
  set.seed(4)
  data <- data.frame(x = runif(160L, 0, 10), g = 1:2)
  data$y <- sin(3 * data$x) + rnorm(160L, 0, 0.3)
  fit <- drm_fit(cbind(x, y) ~ g, data)
  best <- optimize(function(log_h) {
    plain_loo_error(
      data$x, data$y, drm_masses(fit)[, 1L], which(data$g == 1L), exp(log_h), 1
    )
  }, log(c(0.08, 0.5)), tol = 1e-6)
  model <- drm_regress(fit, y ~ x)
  expect_identical(model$status, "converged")
  expect_relative(model$bw[1L], exp(best$minimum), 1e-3)
  copies <- drm_fit(cbind(x, y) ~ g, data, weights = rep(3, 160L))
  expect_relative(drm_regress(copies, y ~ x)$bw, model$bw, 1e-3)
})

test_that("the approximation agrees with exact fits, also leaving rows out", {
  set.seed(5)
  for (p in 1:3) {
    x <- matrix(rnorm(8000L * p), ncol = p)
    x[1L, ] <- 1e6
    y <- sin(2 * x[, 1L]) + rnorm(8000L)
    columns <- cbind(prop.table(runif(8000L)), y, 1:8000)
    bw <- rep(c(0.2, 0.5, 1.2)[p], p)
    for (linear in c(FALSE, TRUE)) {
      handle <- cpp_local(x, columns, rep(1, p), linear, 1L)
      fits <- function(approximate) {
        cpp_local_at(
          handle, x[2:4001, , drop = FALSE], bw, cbind(2:4001, c(0, 0.5)), TRUE,
          approximate
        )
      }
      exact <- fits(FALSE)
      quick <- fits(TRUE)
      errors <- abs(quick$coefficients - exact$coefficients)[, 1L]
      expect_gt(quick$approximated, 3000)
      expect_lt(max(errors), 1e-4)
      expect_lt(median(errors), 1e-6)
      expect_equal(quick$gradient, exact$gradient, tolerance = 1e-4)
    }
  }
})

test_that("the default recovers the slope of 1/3, and (22) does not", {
  skip_on_cran()
  set.seed(6)
  slopes <- replicate(100L, {
    fit <- drm_fit(. ~ g, normal_groups(200L))
    slope <- function(...) {
      model <- on_any_bound(drm_regress(fit, y ~ x, ...))
      diff(predict(model, c(-1.5, 1.5), "case")$estimate) / 3
    }
    c(slope(), slope(bw = "plugin", method = "observed"))
  })
  expect_lt(abs(mean(slopes[1L, ]) - 1 / 3), 0.015)
  expect_lt(abs(mean(slopes[2L, ]) - 0.16), 0.02)
})

test_that("missing rows are counted and padded once", {
  data <- mtcars
  data$wt[c(2L, 9L)] <- NA
  fit <- drm_fit(cbind(mpg, wt) ~ am, data, na.action = na.exclude)
  model <- drm_regress(fit, mpg ~ wt, 1)
  expect_equal(fitted(model) + residuals(model), data$mpg + 0 * data$wt,
    ignore_attr = TRUE
  )
  expect_equal(predict(model)$estimate, fitted(model), ignore_attr = TRUE)
  expect_identical(nrow(predict(model, probs = 1:2 / 3)), 64L)
  expect_identical(nobs(model), 30)
  expect_output(print(model), "2 rows dropped")
})

test_that("formulas and bandwidths come in every form", {
  made <- function() {
    data <- mtcars[c("mpg", "wt", "hp", "vs")]
    names(data) <- c("m:g", "wt", "hp", "g")
    fit <- drm_fit(cbind(`m:g`, log(wt), hp) ~ g, data)
    formula <- `m:g` ~ . - hp
    drm_regress(fit, formula, "plugin")
  }
  model <- unserialize(serialize(made(), NULL))
  expect_identical(model$covariates, "log(wt)")
  expect_equal(
    predict(model, data.frame(wt = mtcars$wt[1L]), "0")$estimate,
    fitted(model)[1L]
  )
  joint <- drm_bandwidth(
    model$fit, NULL, "plugin",
    variables = c("m:g", "log(wt)")
  )
  again <- drm_regress(model$fit, "`m:g` ~ log(wt)", joint)
  expect_equal(fitted(again), fitted(model))
  expect_identical(update(again, degree = 0)$degree, 0L)
  expect_identical(formula(again)[[2L]], quote(`m:g`))
})

test_that("bad input is named", {
  data <- transform(mtcars, double = 2 * wt, big = factor(gear > 3))
  fit <- drm_fit(cbind(mpg, wt, double, big) ~ vs, data)
  refuses <- function(kind, pattern, ...) {
    expect_error(
      drm_regress(fit, ...), pattern,
      class = paste0("tiltlik_error_", kind)
    )
  }
  refuses("data", "`big` is a factor", mpg ~ wt + big)
  refuses("data", "`double` is a linear", mpg ~ wt + double)
  refuses("argument", "\"hp\"", mpg ~ hp)
  refuses("formula", "needs a covariate", mpg ~ 1)
  refuses("formula", "two sides", ~wt)
  refuses("argument", "`wt` it is 0", mpg ~ wt, bw = 0)
  refuses("argument", "`degree`", mpg ~ wt, degree = 2)
  model <- drm_regress(fit, mpg ~ wt, 1, "observed")
  expect_error(predict(model, probs = 0.5), class = "tiltlik_error_unsupported")
  expect_error(predict(model, grp = 1), "grp", class = "tiltlik_error_argument")
  expect_error(
    predict(model, data.frame(hp = 1)), "wt",
    class = "tiltlik_error_argument"
  )
})

test_that("a row too far from all others to give a slope fits itself", {
  # The gaps sweep through those whose weights are about to underflow.
  x <- cumsum(seq(37, 38, by = 0.01))
  fit <- drm_fit(cbind(x, y = sin(x)) ~ g, list(x = x, g = rep_len(1:2, 101L)))
  expect_equal(fitted(drm_regress(fit, y ~ x, 1)), sin(x))
})

test_that("the printout tells a linear fit, and how bandwidths were chosen", {
  fit <- drm_fit(. ~ status, nhanes_men)
  expect_output(print(drm_regress(fit, weight ~ height)), "fit is linear")
  expect_output(
    print(drm_regress(fit, weight ~ height, "plugin", "observed")),
    "method \"plugin\".*shrinks toward"
  )
})
