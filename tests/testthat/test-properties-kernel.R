# Every kernel result for a data frame of x, y and g, and perhaps counts w.
kernel_results <- function(data, scale = 1, shift = 0, ...) {
  data$x <- data$x * scale + shift
  data$y <- data$y * scale + shift
  fit <- drm_fit(cbind(x, y) ~ g, data, weights = data$w, ...)
  at <- data.frame(x = c(0, 4), y = c(1, -2)) * scale + shift
  # A shift would move the data across 0, which is a bound by default.
  density <- on_any_tilt(rbind(
    drm_density(fit, at, bounds = NULL)[4:5] * scale^2,
    drm_density(fit, at$y, variables = "y", bounds = NULL)[3:4] * scale
  ))
  bandwidths <- on_any_bound(lapply(density_methods, function(method) {
    drm_bandwidth(fit, method = method, bounds = NULL) / scale
  }))
  regressions <- lapply(c("integral", "observed"), function(method) {
    model <- on_any_tilt(on_any_bound(drm_regress(fit, y ~ x, method = method)))
    means <- predict(model, at, se.fit = TRUE)
    list(
      model$bw / scale, (means$estimate - shift) / scale,
      means$std.error / scale, summary(model)$mse / scale^2, summary(model)$r2
    )
  })
  given <- on_any_tilt(drm_regress(fit, y ~ x, 3 * scale))
  quantiles <- predict(given, at, probs = 0.3)
  list(
    density$estimate, density$std.error, bandwidths,
    regressions, (quantiles$estimate - shift) / scale
  )
}

curved_groups <- function(size) {
  data <- normal_groups(size)
  data$y <- 3 * (data$y + 2 * sin(data$x))
  data$x <- 3 * data$x
  data
}

test_that("units, row order and the reference group do not matter", {
  set.seed(1)
  smooth <- curved_groups(70L)
  for (data in list(smooth, transform(smooth, x = round(x), y = round(y)))) {
    expected <- kernel_results(data)
    same <- function(...) {
      expect_equal(kernel_results(...), expected, tolerance = 1e-6)
    }
    same(data, shift = 1e6)
    same(data, scale = 1e-8)
    same(data, scale = 1e8)
    same(data[sample(140L), ])
    same(data, ref = "control")
  }
})

test_that("count weights are repeated rows", {
  set.seed(2)
  smooth <- curved_groups(400L)
  rounded <- aggregate(
    list(w = rep(1, 800L)), c(round(smooth[1:2] / 2), smooth[3L]), sum
  )
  smooth <- smooth[c(1:50, 401:450), ]
  smooth$w <- rep(0:3, 25L)
  for (data in list(smooth, rounded)) {
    repeated <- data[rep(seq_len(nrow(data)), data$w), 1:3]
    expect_equal(
      kernel_results(data), kernel_results(repeated),
      tolerance = 1e-6
    )
  }
  skip_if_not_installed("mgcv")
  compared <- function(data) {
    fit <- drm_fit(cbind(x, y) ~ g, data, weights = data$w)
    summary(on_any_tilt(drm_regress(fit, y ~ x, 2)), compare = TRUE, folds = 2)
  }
  expect_equal(compared(rounded), compared(repeated), tolerance = 1e-5)
})

test_that("threads change no bit, and the seed is left alone", {
  set.seed(3)
  data <- curved_groups(3600L)
  seed <- .Random.seed
  results <- lapply(1:2, function(threads) {
    fit <- drm_fit(. ~ g, data, control = tilt_control(threads = threads))
    list(
      on_any_tilt(drm_density(fit, data[1:300, ]))[1:7],
      fitted(on_any_tilt(drm_regress(fit, y ~ x))),
      drm_bandwidth(fit, "case", "cv", variables = "x"),
      kernel_results(data[3501:3700, ], control = fit$control)
    )
  })
  expect_identical(unlist(results[[1L]][-1L]), unlist(results[[2L]][-1L]))
  expect_identical(c(results[[1L]][[1L]]), c(results[[2L]][[1L]]))
  expect_identical(.Random.seed, seed)
})

test_that("spacing is measured through noise, tails and counts", {
  set.seed(4)
  values <- c(round(rnorm(5000L), 1L), 0.1 + 0.2, 1.234, 1e300)
  expect_equal(cpp_spacing(values, NULL)[2L], 0.1)
  skewed <- exp(50 * rnorm(5000L))
  expect_equal(
    c(cpp_spacing(skewed, NULL)), c(0, 0, IQR(skewed, type = 1L), 0, 0)
  )
  expect_equal(c(cpp_spacing(c(1, 3, 10), c(1, 1, 6))), c(0.75, 7, 7, 30, 6))
  # These fill buckets within buckets.
  for (values in list(rnorm(2e4), rcauchy(2e4), round(rexp(2e4), 3L))) {
    runs <- rle(sort(values))
    gaps <- diff(runs$values)
    nearest <- rep(pmin(c(Inf, gaps), c(gaps, Inf)), runs$lengths)
    tied <- mean(values %in% values[duplicated(values)])
    expected <- c(
      tied, (tied > 0) * sort(nearest)[1e4], IQR(values, type = 1L),
      sum(runs$lengths * (runs$lengths - 1))
    )
    expect_equal(cpp_spacing(values, NULL)[1:4], expected)
    expect_equal(cpp_spacing(values, rep(1, 2e4))[1:4], expected)
  }
})
