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
  settings <- list(method = "observed", degree = 0L)
  smoother <- local_smoother(data, 1L, settings, 0.6)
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
  expect_error(
    predict(model, se.fit = TRUE),
    class = "tiltlik_error_unsupported"
  )
  expect_true(all(is.na(drawn(plot(model))$curves$conf.low)))
  skip_on_cran()
  set.seed(12)
  runs <- replicate(300L, {
    model <- on_any_tilt(
      drm_regress(drm_fit(. ~ g, normal_groups(100L)), y ~ x, 0.7, "obs")
    )
    means <- predict(model, 0, se.fit = TRUE, bias = FALSE)
    gap <- drm_compare(means)
    cbind(c(means$estimate, gap$estimate), c(means$std.error, gap$std.error))
  })
  expect_relative(rowMeans(runs[, 2L, ]), apply(runs[, 1L, ], 1L, sd), 0.12)
})

test_that("standard errors match the spread of means and quantiles", {
  skip_on_cran()
  set.seed(7)
  runs <- replicate(1000L, {
    model <- on_any_tilt(
      drm_regress(drm_fit(. ~ g, normal_groups(200L)), y ~ x, 1)
    )
    means <- predict(model, 2.5, se.fit = TRUE, bias = FALSE)
    upper <- predict(model, 2.5, "case", probs = 0.75, se.fit = TRUE)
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

test_that("points that are all missing give missing rows", {
  model <- drm_regress(drm_fit(cbind(mpg, wt) ~ am, mtcars), mpg ~ wt, 1)
  for (type in c("mean", "quantile")) {
    result <- predict(model, NA_real_, "0", type, 0.5, se.fit = TRUE)
    expect_identical(c(result$estimate, result$conf.low), c(NA_real_, NA_real_))
  }
})

test_that("one row bounds no quantile, and a separated fit has no errors", {
  model <- drm_regress(drm_fit(cbind(mpg, hp) ~ am, mtcars), mpg ~ hp, 5)
  expect_warning(
    lone <- predict(model, 335, "1", probs = 0.5, se.fit = TRUE),
    class = "tiltlik_warning_unbounded"
  )
  expect_equal(lone$estimate, 15)
  expect_identical(c(lone$conf.low, lone$conf.high), c(-Inf, Inf))
  fit <- on_any_bound(drm_fit(. ~ Species, iris))
  model <- drm_regress(fit, Sepal.Width ~ Sepal.Length, 0.4)
  result <- predict(model, 5, "setosa", probs = 0.5, se.fit = TRUE)
  expect_identical(c(result$std.error, result$conf.low), c(NA_real_, NA_real_))
  expect_output(print(model), "separated")
})
