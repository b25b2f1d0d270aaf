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

test_that("a very wide kernel gives the linear model and its HC3 errors", {
  set.seed(2)
  fit <- drm_fit(. ~ g, normal_groups(80L))
  result <- predict(drm_regress(fit, y ~ x, 1e7), 2, "case", se.fit = TRUE)
  masses <- drm_masses(fit)[, 1L]
  line <- lm(y ~ I(x - 2), fit$x, weights = masses)
  design <- model.matrix(line)
  lever <- drop(design %*% solve(crossprod(design, masses * design))[, 1L])
  influence <- lever * residuals(line) / (1 - hatvalues(line))
  expect_equal(result$estimate, coef(line)[[1L]])
  expect_equal(
    result$std.error, drm_mean(fit, ~ 0 * x + influence, "case")$std.error
  )
  shares <- masses * lever
  expect_equal(
    result$conf.high - result$estimate,
    result$std.error * qt(0.975, sum(shares^2)^2 / sum(shares^4))
  )
})

test_that("intervals and comparisons allow for smoothing bias", {
  set.seed(10)
  data <- data.frame(x = runif(300L, -3, 3), g = 1:2)
  data$y <- sin(data$x) + rnorm(300L, 0, 0.1)
  fit <- drm_fit(cbind(x, y) ~ g, data)
  predicted <- function(bw, ...) {
    predict(drm_regress(fit, y ~ x, bw), c(-1.5, 1.5), se.fit = TRUE, ...)
  }
  plain <- predicted(0.5, bias = FALSE)
  bias <- predicted(sqrt(0.5))$estimate - plain$estimate
  expect_equal(predicted(0.5)$conf.low, plain$conf.low - bias * c(1, 0))
  expect_equal(predicted(0.5)$conf.high, plain$conf.high - bias * c(0, 1))
  bw <- cbind(c(0.25, 1))
  unequal <- drm_compare(predicted(bw, bias = FALSE))
  expect_lt(max(unequal$p.value), 1e-6)
  expect_equal(
    drm_compare(predicted(bw))$std.error^2,
    unequal$std.error^2 + (unequal$estimate - drm_compare(plain)$estimate)^2
  )
})

test_that("(22) and its responses' influence match plain sums", {
  set.seed(11)
  fit <- drm_fit(. ~ g, normal_groups(40L))
  data <- kernel_data(fit, c("x", "y"))
  y <- fit$x$y
  joint <- data$masses[, 1L] * plain_kernel(fit$x, cbind(1, y), c(0.8, 0.6))
  joint <- colSums(joint)
  expected <- weighted.mean(y[1:40], joint[1:40])
  smoother <- local_smoother(data, 1L, list(method = "observed", degree = 0L), 0.6)
  details <- local_details(smoother, matrix(1), 0.8)
  expect_equal(details$estimate, expected)
  expect_equal(
    drop(observed_influence(details, data$masses[, 1L])),
    joint * (y - expected) / mean(joint[1:40]),
    tolerance = 0.03, ignore_attr = TRUE
  )
})

test_that("the errors of (22) match its spread, and are refused for clusters", {
  fit <- drm_fit(cbind(mpg, wt) ~ am, mtcars, cluster = rep(1:16, 2L))
  model <- drm_regress(fit, mpg ~ wt, 1, "observed")
  expect_error(predict(model, se.fit = TRUE), class = "tiltlik_error_unsupported")
  expect_true(all(is.na(drawn(plot(model))$curves$conf.low)))
  skip_on_cran()
  set.seed(12)
  runs <- replicate(300L, {
    model <- drm_regress(drm_fit(. ~ g, normal_groups(100L)), y ~ x, 0.7, "obs")
    means <- predict(model, 0, se.fit = TRUE, bias = FALSE)
    gap <- drm_compare(means)
    cbind(c(means$estimate, gap$estimate), c(means$std.error, gap$std.error))
  })
  expect_relative(rowMeans(runs[, 2L, ]), apply(runs[, 1L, ], 1L, sd), 0.12)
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

test_that("standard errors match the spread of means and quantiles", {
  skip_on_cran()
  set.seed(7)
  runs <- replicate(1000L, {
    model <- drm_regress(drm_fit(. ~ g, normal_groups(200L)), y ~ x, 1)
    means <- predict(model, 2.5, se.fit = TRUE, bias = FALSE)
    upper <- predict(model, 2.5, "case", probs = 0.75, se.fit = TRUE, bias = FALSE)
    gap <- drm_compare(means)
    cbind(
      c(means$estimate[1L], gap$estimate, upper$estimate),
      c(means$std.error[1L], gap$std.error, upper$std.error)
    )
  })
  truth <- c(2.5 / 3, 2 / 3, 2.5 / 3 + qnorm(0.75) * sqrt(5 / 3))
  expect_lt(max(abs(rowMeans(runs[, 1L, ]) - truth)), 0.03)
  expect_relative(rowMeans(runs[, 2L, ]), apply(runs[, 1L, ], 1L, sd), 0.08)
})

test_that("quantiles of degree 0 are weighted quantiles", {
  fit <- drm_fit(cbind(mpg, wt) ~ am, mtcars)
  model <- drm_regress(fit, mpg ~ wt, 0.5, degree = 0)
  expect_warning(
    result <- predict(
      model, c(3, NA, 2),
      probs = c(0.2, 0.9), interval = "confidence"
    ),
    class = "tiltlik_warning_unbounded"
  )
  expect_identical(result$conf.high[6L], Inf)
  expect_identical(result$prob, rep(c(0.2, 0.9), 6L))
  for (i in which(!is.na(result$wt))) {
    weights <- drm_masses(fit)[, result$group[i]] *
      dnorm(mtcars$wt, result$wt[i], 0.5)
    cdf <- colSums(weights * outer(mtcars$mpg, mtcars$mpg, "<=")) / sum(weights)
    expect_equal(result$estimate[i], min(mtcars$mpg[cdf >= result$prob[i]]))
    expect_lte(result$conf.low[i], result$estimate[i])
    expect_gte(result$conf.high[i], result$estimate[i])
  }
  expect_identical(is.na(result$estimate), is.na(result$wt))
})

test_that("a far prediction is finite, with a warning", {
  fit <- drm_fit(cbind(mpg, wt) ~ am, mtcars)
  for (degree in 0:1) {
    model <- drm_regress(fit, mpg ~ wt, 0.3, degree = degree)
    expect_warning(
      far <- predict(model, max(mtcars$wt) + 0.3 * c(40, 4000), se.fit = TRUE),
      "2 points",
      class = "tiltlik_warning_extrapolation"
    )
    expect_true(all(is.finite(c(far$estimate, far$std.error))))
    expect_equal(far$estimate[c(2L, 4L)], c(10.4, 10.4))
  }
  expect_warning(
    predict(drm_regress(fit, mpg ~ wt, 100), 20),
    class = "tiltlik_warning_extrapolation"
  )
})

test_that("summary() gives the paper's measures, beside other models", {
  skip_if_not_installed("mgcv")
  set.seed(8)
  data <- normal_groups(40L)
  model <- drm_regress(drm_fit(. ~ g, data), y ~ x, 1.5)
  seed <- .Random.seed
  table <- summary(model, compare = TRUE, folds = 4)
  expect_identical(.Random.seed, seed)
  own <- data[1:40, ]
  fits <- cbind(
    fitted(model)[1:40], fitted(lm(y ~ x, own)),
    fitted(mgcv::gam(y ~ s(x), data = own))
  )
  expect_equal(table$mse[1:3], colMeans((own$y - fits)^2), tolerance = 1e-5)
  expect_equal(table$mae[1L], mean(abs(own$y - fits[, 1L])))
  expect_equal(table$r2[1L], cor(own$y, fits[, 1L])^2)
  expect_equal(
    table$r1[1L], sum((fits[, 1L] - mean(own$y))^2) / (39 * var(own$y))
  )
  shrunk <- optimize(function(log_h) {
    plain_loo_error(own$x, own$y, rep(1, 40L), 1:40, exp(log_h), 0)
  }, c(-1, 2), tol = 1e-6)
  kernel <- plain_kernel(own$x, own$x, exp(shrunk$minimum))
  expect_equal(
    table$mse[4L], mean((own$y - kernel %*% own$y / rowSums(kernel))^2),
    tolerance = 1e-4
  )

  fold <- order(order(data$g, data$x)) %% 4L
  errors <- do.call(rbind, lapply(0:3, function(f) {
    training <- data[fold != f, ]
    test <- own[fold[1:40] == f, ]
    again <- drm_regress(drm_fit(. ~ g, training), y ~ x, 1.5)
    test$y - cbind(
      predict(again, test, "case")$estimate,
      predict(lm(y ~ x, training, g == "case"), test)
    )
  }))
  expect_equal(table$cv_mse[1:2], colMeans(errors^2))
  expect_equal(table$cv_mae[1:2], colMeans(abs(errors)))
  expect_equal(summary(model)$mse, table$mse[c(1L, 5L)])
  expect_output(print(table), "4-fold")
})

test_that("folds fit small groups, and keep clusters whole", {
  skip_if_not_installed("mgcv")
  set.seed(9)
  data <- normal_groups(30L)[1:35, ]
  model <- drm_regress(drm_fit(. ~ g, data), y ~ x, 2)
  table <- summary(model, compare = TRUE)
  expect_output(print(table), "5-fold")
  expect_true(all(is.finite(table$cv_mse)))
  cluster <- rep(1:7, 5L)
  held <- fold_counts(regression_data(model), cluster, 3L)
  expect_equal(rowSums(rowsum(held, cluster) > 0), rep(1, 7L), ignore_attr = TRUE)
  tiny <- drm_regress(drm_fit(. ~ g, data[1:32, ], lambda = 1), y ~ x, 2)
  expect_error(summary(tiny, TRUE), "three", class = "tiltlik_error_data")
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
    data <- setNames(mtcars[c("mpg", "wt", "hp", "vs")], c("m:g", "wt", "hp", "g"))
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
  joint <- drm_bandwidth(model$fit, variables = c("m:g", "log(wt)"))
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
  expect_error(predict(model, data.frame(hp = 1)), "wt", class = "tiltlik_error")
})
