test_that("the Pima densities match their reference values", {
  skip_if_not_installed("MASS")
  result <- drm_density(
    pima_fit(), data.frame(glu = 120, bmi = 32, age = 35),
    bw = c(age = 4, glu = 12, bmi = 3)
  )
  expect_named(result, c(
    "group", "glu", "bmi", "age", "estimate", "std.error", "conf.low",
    "conf.high"
  ))
  expect_digits(result$estimate, c("1.676340e-05", "1.366225e-05"))
  data <- kernel_data(pima_fit(), "glu")
  sizes <- vapply(1:2, function(k) group_shape(k, data)$size, 1)
  expect_digits(sizes, c("284.245", "194.926"))
})

test_that("both kernels match plain sums in 1 to 10 dimensions", {
  set.seed(1)
  for (p in c(1L, 2L, 4L, 10L)) {
    fit <- drm_fit(. ~ g, normal_groups(151L, p))
    at <- fit$x[1:147, , drop = FALSE] + 0.1
    bw <- matrix(runif(2 * p, 0.3, 1), 2L)
    for (kernel in c("gaussian", "epanechnikov")) {
      shape <- if (kernel == "gaussian") dnorm else plain_epanechnikov
      expected <- vapply(1:2, function(k) {
        drop(drm_masses(fit)[, k] %*% plain_kernel(fit$x, at, bw[k, ], shape))
      }, numeric(147L))
      on_each_isa(function() {
        result <- drm_density(fit, at, bw = bw, kernel = kernel)
        expect_relative(result$estimate, expected, 1e-12)
      })
    }
  }
})

test_that("errors and contrasts are those of the kernel's expectation", {
  set.seed(2)
  data <- normal_groups(60L)
  data$three <- rep(c("a", "b", "c"), 40L)
  data$pair <- rep(1:60, 2L)
  data$w <- rep(1:3, 40L)
  fits <- list(
    drm_fit(cbind(x, y) ~ g, data),
    drm_fit(cbind(x, y) ~ three, data, tilt = "quadratic", ref = "b"),
    drm_fit(cbind(x, y) ~ g, data, lambda = 20),
    drm_fit(cbind(x, y) ~ g, data, weights = w),
    drm_fit(cbind(x, y) ~ g, data, cluster = pair),
    drm_fit(cbind(x, y) ~ g, data, tilt = tilt_function(function(x, theta) {
      exp(theta[1] + theta[2] * x[, "x"])
    }, c(0, 0))),
    drm_fit(cbind(x, y) ~ g, data, tilt = tilt_function(function(x, theta) {
      exp(theta * x[, "x"] - 1.5 * theta^2)
    }, 0.3, normalize = FALSE))
  )
  for (fit in fits) {
    ours <- drm_density(fit, data.frame(x = 1, y = 0.5), bw = c(0.7, 0.6))
    theirs <- drm_mean(fit, ~ dnorm(x, 1, 0.7) * dnorm(y, 0.5, 0.6))
    expect_equal(ours$estimate, theirs$estimate)
    expect_equal(ours$std.error, theirs$std.error)
    expect_equal(drm_compare(ours)$std.error, drm_compare(theirs)$std.error)
  }
})

test_that("groups with their own bandwidths have the right covariance", {
  set.seed(3)
  fit <- drm_fit(x ~ g, normal_groups(50L))
  values <- cbind(dnorm(fit$x$x, 1, 0.4), dnorm(fit$x$x, 1, 0.9))
  expected <- expectations(fit, array(values, c(100L, 1L, 2L)), 1:2)$covariance
  variance <- sum(expected[, , 1L] * c(1, -1, -1, 1))
  compared <- function(...) drm_compare(drm_density(fit, 1, ...))
  bw <- cbind(c(0.4, 0.9))
  expect_equal(compared(bw = bw, bias = FALSE)$std.error^2, variance)
  unequal <- compared(bw = bw)$estimate - compared(bw = 0.6)$estimate
  expect_equal(compared(bw = bw)$std.error^2, variance + unequal^2)
})

test_that("intervals stretch toward what smoothing hides", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  at <- c(25, 38)
  widened <- drm_density(fit, at, "OJ", 3)
  plain <- drm_density(fit, at, "OJ", 3, bias = FALSE)
  stretch <- exp(qnorm(0.975) * plain$std.error / plain$estimate)
  expect_equal(plain$conf.high, plain$estimate * stretch)
  expect_equal(plain$conf.low, plain$estimate / stretch)
  smoother <- drm_masses(fit)[, 1L] %*% plain_kernel(fit$x, at, 3 * sqrt(2))
  ratio <- plain$estimate / drop(smoother)
  expect_equal(widened$conf.high, plain$conf.high * c(ratio[1L], 1))
  expect_equal(widened$conf.low, plain$conf.low * c(1, ratio[2L]))
  expect_identical(widened$std.error, plain$std.error)
  beyond <- drm_density(fit, 42, "OJ", 3, kernel = "epanechnikov")
  expect_identical(c(beyond$estimate, beyond$conf.low), c(0, 0))
})

test_that("densities integrate to 1", {
  set.seed(4)
  fit <- drm_fit(. ~ g, normal_groups(80L, 3L))
  for (p in 1:3) {
    for (kernel in c("gaussian", "epanechnikov")) {
      grid <- drm_density(
        fit,
        variables = names(fit$x)[1:p], kernel = kernel, se = FALSE
      )
      cell <- prod(vapply(grid[1L + 1:p], function(x) diff(unique(x))[1L], 1))
      expect_relative(
        tapply(grid$estimate, grid$group, sum) * cell, c(1, 1),
        if (kernel == "gaussian") 1e-4 else 5e-3
      )
    }
  }
})

test_that("density() agrees with base R's weighted estimate", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  for (kernel in c("gaussian", "epanechnikov")) {
    ours <- density(fit, "VC", bw = 1.5, adjust = 2, kernel = kernel)
    theirs <- density(
      ToothGrowth$len,
      bw = 3, weights = drm_masses(fit)[, "VC"], kernel = kernel
    )
    expect_s3_class(ours, "density")
    expect_equal(ours$x, theirs$x)
    expect_equal(ours$y, theirs$y, tolerance = 2e-3)
  }
  expect_output(print(ours), "len in VC")
  expect_error(density(fit), "\"OJ\", \"VC\"", class = "tiltlik_error_argument")
})

test_that("the log scale agrees, and stays right far from the data", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  plain <- drm_density(fit, c(10, 20), bw = 2)
  logged <- drm_density(fit, c(10, 20), bw = 2, log = TRUE)
  expect_equal(logged$estimate, log(plain$estimate))
  expect_equal(logged$std.error, plain$std.error / plain$estimate)
  expect_equal(logged$conf.low, log(plain$conf.low))

  at <- max(ToothGrowth$len) + 2 * c(40, 1000)
  expect_warning(
    far <- drm_density(fit, at, "VC", bw = 2, log = TRUE), "2 points",
    class = "tiltlik_warning_extrapolation"
  )
  expected <- vapply(at, function(point) {
    terms <- log(drm_masses(fit)[, 2L]) +
      dnorm(point, ToothGrowth$len, 2, log = TRUE)
    max(terms) + log(sum(exp(terms - max(terms))))
  }, 1)
  expect_relative(far$estimate, expected, 1e-13)
  wider <- suppressWarnings(
    drm_density(fit, at, "VC", bw = 2 * sqrt(2), log = TRUE, se = FALSE)
  )
  expect_relative(
    far$conf.low,
    2 * far$estimate - wider$estimate - qnorm(0.975) * far$std.error, 1e-9
  )
  expect_true(all(far$std.error > 0.5 & far$std.error < 1.5))
})

test_that("the approximation keeps its bound, with outliers and in the tails", {
  set.seed(5)
  for (p in 1:3) {
    data <- normal_groups(6000L, p)
    data$x[1L] <- 1e6
    fit <- drm_fit(. ~ g, data)
    x <- kernel_matrix(fit$x)
    at <- rbind(x[1:1500, , drop = FALSE], 3 * x[2:500, , drop = FALSE])
    bw <- matrix(rep(c(0.8, 1), each = p), p) * c(1, 1, 3)[p]
    sums <- function(approximate) {
      cpp_density(
        x, at, drm_masses(fit), bw, TRUE, approximate, influence_inputs(fit),
        1:2, 1L
      )
    }
    exact <- sums(FALSE)
    expect_identical(exact$approximated, 0)
    on_each_isa(function() {
      quick <- sums(TRUE)
      expect_gt(quick$approximated, 1000)
      expect_identical(quick$shift, exact$shift)
      known <- exact$sums > 0
      errors <- abs(quick$sums / exact$sums - 1)[known]
      expect_lt(max(errors), 1e-3)
      expect_lt(median(errors), 1e-6)
      expect_equal(quick$covariance, exact$covariance, tolerance = 1e-5)
    })
  }
})

test_that("large problems switch by themselves, unless told not to", {
  set.seed(6)
  fit <- drm_fit(x ~ g, normal_groups(1e4))
  at <- seq(-6, 7, length.out = 8000L)
  quick <- drm_density(fit, at, "case", bw = 0.05)
  exact <- drm_density(fit, at, "case", bw = 0.05, exact = TRUE)
  expect_false(identical(quick$estimate, exact$estimate))
  expect_relative(quick$estimate, exact$estimate, 1e-3)
  expect_relative(quick$std.error, exact$std.error, 1e-2)
})

test_that("a far point costs the default grid no accuracy", {
  set.seed(7)
  data <- data.frame(x = c(rnorm(99L), 1e6), g = rep(1:2, 50L))
  grid <- drm_density(drm_fit(x ~ g, data), group = "2", bw = 0.4)
  heights <- (grid$estimate[-1L] + grid$estimate[-401L]) / 2
  expect_equal(sum(heights * diff(grid$x)), 1, tolerance = 1e-4)
})

test_that("the combined density beats the one-sample estimate", {
  skip_on_cran()
  set.seed(8)
  at <- seq(-7, 7, by = 0.1)
  truth <- dnorm(at, 0, sqrt(3))
  runs <- replicate(200L, on_any_tilt({
    data <- normal_groups(100L, 1L)
    fit <- drm_fit(x ~ g, data)
    own <- data$x[1:100]
    alone <- colMeans(plain_kernel(own, at, 1.059 * sd(own) * 100^-0.2))
    fixed <- drm_density(fit, 0, "case", bw = 0.6)
    c(
      sum((drm_density(fit, at, "case", "plugin")$estimate - truth)^2),
      sum((alone - truth)^2), fixed$estimate, fixed$std.error
    )
  }))
  expect_lt(mean(runs[1L, ]), 0.85 * mean(runs[2L, ]))
  expect_relative(mean(runs[4L, ]), sd(runs[3L, ]), 0.12)
})

test_that("missing points, subsets and odd names are handled", {
  data <- setNames(mtcars[c("mpg", "wt", "am")], c("group", "w {é}%", "am"))
  fit <- drm_fit(. ~ am, data)
  result <- drm_density(fit, c(3, NA, 4), variables = "w {é}%")
  expect_identical(names(result)[2L], "w {é}%")
  expect_identical(is.na(result$std.error), rep(c(FALSE, TRUE, FALSE), 2L))
  expect_equal(
    result$estimate[-c(2L, 5L)],
    drm_density(fit, c(3, 4), variables = "w {é}%")$estimate
  )
  expect_identical(nrow(drm_compare(result[c(1L, 4L), ])), 1L)
  unknown <- drm_density(fit, NA_real_, variables = "group")
  expect_identical(unknown$estimate, c(NA_real_, NA_real_))
  contours <- drawn(plot(drm_density(fit)))$contours
  expect_identical(contours$x_variable[1L], "group")
})

test_that("a separated fit has densities but no errors", {
  fit <- on_any_bound(drm_fit(. ~ Species, iris))
  result <- drm_density(fit, 5, "setosa", bw = 0.2, variables = "Sepal.Length")
  expect_equal(result$estimate, mean(dnorm(5, iris$Sepal.Length[1:50], 0.2)))
  expect_identical(result$std.error, NA_real_)
})

test_that("bad input is named", {
  fit <- drm_fit(cbind(mpg, wt, gears = factor(gear > 3)) ~ vs, mtcars)
  both <- c("mpg", "wt")
  refuses <- function(pattern, ..., kind = "argument") {
    expect_error(
      drm_density(fit, ...), pattern,
      class = paste0("tiltlik_error_", kind)
    )
  }
  refuses("`gears` is a factor", kind = "data")
  refuses("`wt` it is 0", bw = c(1, 0), variables = both)
  refuses("`mpg` it is -1", bw = -1, variables = both)
  refuses("`mpg` it is NA", bw = c(NA, 1), variables = both)
  refuses("no value for `wt`", bw = c(mpg = 1), variables = both)
  refuses("\"hp\"", bw = c(mpg = 1, hp = 1), variables = both)
  refuses("4 values", bw = 1:4, variables = both)
  refuses("a row for each", bw = matrix(1, 3L, 2L), variables = both)
  refuses("\"plugin\"", bw = "nrd0", variables = both)
  refuses("positive numbers", bw = list(1), variables = both)
  refuses("\"mpg\"", variables = "hp")
  refuses("\"0\", \"1\"", group = "2", variables = both)
  refuses("`level`", level = 95, variables = both)
  refuses("grid point", grid_size = 1e4, variables = both, kind = "limit")
  expect_error(drm_density(1), "drm_fit", class = "tiltlik_error_argument")
  set.seed(9)
  expect_error(
    drm_density(drm_fit(. ~ g, normal_groups(100L, 11L))), "limit is 10",
    class = "tiltlik_error_limit"
  )
})
