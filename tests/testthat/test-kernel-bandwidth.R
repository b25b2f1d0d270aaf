test_that("the plug-in rule minimises the normal's asymptotic error", {
  set.seed(1)
  fit <- drm_fit(. ~ g, normal_groups(100L, 3L))
  masses <- drm_masses(fit)[, 2L]
  spread <- cov.wt(fit$x, masses, method = "ML")$cov
  inverse <- solve(spread)
  size <- 1 / sum(masses^2)
  error <- function(log_h) {
    scaled <- exp(2 * log_h) * inverse
    1 / (size * exp(sum(log_h))) +
      (2 * sum(scaled * t(scaled)) + sum(diag(scaled))^2) /
        (16 * sqrt(det(spread)))
  }
  best <- optim(numeric(3L), error, method = "BFGS", control = list(reltol = 0))
  plugin <- function(...) drm_bandwidth(fit, "control", "plugin", ...)
  expect_relative(plugin(), exp(best$par), 1e-5)
  common <- 12 * sqrt(det(spread)) /
    (size * (2 * sum(inverse^2) + sum(diag(inverse))^2))
  expect_relative(plugin(common = TRUE), rep(common^(1 / 7), 3L), 1e-12)
  expect_relative(
    plugin(variables = "y"),
    sqrt(spread[2L, 2L]) * (4 / (3 * size))^0.2, 1e-12
  )
  expect_identical(
    dimnames(drm_bandwidth(fit)), list(c("case", "control"), c("x", "y", "z"))
  )
})

test_that("the criteria and their gradients match plain sums", {
  set.seed(2)
  fit <- drm_fit(. ~ g, normal_groups(101L))
  data <- kernel_data(fit, c("x", "y"))
  for (method in c("cv", "cv_own")) {
    for (bw in list(c(0.5, 0.9), c(0.05, 0.1))) {
      plain <- function(step) plain_criterion(fit, 1L, bw * exp(step), method)
      steps <- diag(1e-5, 2L)
      expected <- c(
        plain(0), (apply(steps, 1L, plain) - apply(-steps, 1L, plain)) / 2e-5
      )
      on_each_isa(function() {
        ours <- density_criterion(data, 1L, method, NULL, c(1, 1))(bw)
        expect_relative(ours / (2 * pi), expected, 1e-6)
      })
    }
  }
})

test_that("the search finds the minimum that a slow one does", {
  set.seed(3)
  fit <- drm_fit(. ~ g, normal_groups(60L))
  for (method in c("cv", "cv_own")) {
    plain <- function(log_h) plain_criterion(fit, 2L, exp(log_h), method)
    best <- optim(c(-0.3, -0.3), plain, control = list(reltol = 1e-13))
    expect_relative(drm_bandwidth(fit, "control", method), exp(best$par), 1e-3)
    line <- optimize(function(t) plain(c(t, t)), c(-2, 1), tol = 1e-7)
    expect_relative(
      drm_bandwidth(fit, "control", method, common = TRUE),
      rep(exp(line$minimum), 2L), 1e-3
    )
  }
})

test_that("the approximate criterion is within its bound", {
  set.seed(4)
  for (p in 1:3) {
    x <- matrix(rnorm(6000L * p), ncol = p)
    x[1L, ] <- 1e6
    data <- list(
      x = x, masses = prop.table(runif(6000L)), group = rep(1:2, 3000L)
    )
    exact <- cpp_criterion(data, 1L, NULL, p != 2L, FALSE, 1L)
    quick <- cpp_criterion(data, 1L, NULL, p != 2L, TRUE, 1L)
    # A line's panels are merged for wider kernels, and remade for narrow ones.
    for (bw in lapply(c(1, 0.85, 1.6, if (p == 1L) c(0.03, 0.01, 9)), rep, p)) {
      gap <- cpp_criterion_at(quick, bw, TRUE) -
        cpp_criterion_at(exact, bw, TRUE)
      expect_lt(max(abs(gap)), 1e-7)
      expect_true(p == 1L || any(gap != 0))
    }
  }
  fit <- drm_fit(. ~ g, normal_groups(2600L))
  expect_relative(
    drm_bandwidth(fit, "case", "cv"),
    drm_bandwidth(fit, "case", "cv", exact = TRUE), 1e-4
  )
})

test_that("rounded data get about the bandwidth of unrounded data", {
  set.seed(5)
  # A flat criterion can move far for a small change, so medians are compared.
  ratios <- replicate(9L, {
    data <- normal_groups(300L)
    data[1:2] <- 5 * data[1:2]
    rounded <- transform(data, x = round(x), y = round(y))
    unlist(lapply(c("plugin", "cv", "cv_own"), function(method) {
      choose <- function(data) {
        fit <- drm_fit(. ~ g, data)
        on_any_bound(c(
          drm_bandwidth(fit, "case", method, variables = "x"),
          drm_bandwidth(fit, "case", method)
        ))
      }
      choose(rounded) / choose(data)
    }))
  })
  expect_relative(apply(ratios, 1L, median), rep(1, 9L), 0.05)
})

test_that("no bandwidth is below the resolution, and the search says so", {
  set.seed(6)
  fit <- drm_fit(round(x) ~ g, normal_groups(2000L))
  expect_equal(c(drm_bandwidth(fit)), c(1, 1))
  expect_warning(
    bw <- drm_bandwidth(fit, method = "cv"), "resolution for `round\\(x\\)`",
    class = "tiltlik_warning_status"
  )
  expect_equal(c(bw), c(1, 1))
  few <- drm_fit(x ~ g, list(x = rep(c(1, 1, 1, 1, 2), 2L), g = gl(2L, 5L)))
  for (method in c("plugin", "cv", "cv_own")) {
    bw <- on_any_bound(drm_bandwidth(few, method = method))
    expect_true(all(bw >= 1 & bw <= 2))
  }
})

test_that("duplicated rows are left out together", {
  set.seed(7)
  data <- normal_groups(80L)
  for (method in c("cv", "cv_own")) {
    expect_relative(
      drm_bandwidth(drm_fit(. ~ g, data[rep(1:160, 3L), ]), method = method),
      drm_bandwidth(drm_fit(. ~ g, data), method = method), 1e-3
    )
  }
})

test_that("a spike ends the search on its lower bound, with a warning", {
  set.seed(8)
  data <- data.frame(x = c(rnorm(300L), rnorm(100L, 0, 1e-7)), g = 1:2)
  expect_warning(
    drm_bandwidth(drm_fit(x ~ g, data), method = "cv"), "lower bound for `x`",
    class = "tiltlik_warning_status"
  )
})

test_that("a search that is cut short says so", {
  set.seed(9)
  fit <- drm_fit(. ~ g, normal_groups(100L, 4L))
  fit$control$maxit <- 1L
  expect_warning(
    drm_bandwidth(fit, method = "cv"), "not_converged",
    class = "tiltlik_warning_status"
  )
})

test_that("cross-validation sees past a far point", {
  set.seed(10)
  data <- data.frame(x = c(rnorm(399L), 1e6), g = 1:2)
  fit <- drm_fit(x ~ g, data)
  best <- vapply(1:2, function(k) {
    optimize(function(h) plain_criterion(fit, k, h, "cv"), c(0.03, 1))$minimum
  }, 1)
  expect_relative(c(drm_bandwidth(fit, method = "cv")), best, 2e-3)
})

test_that("degenerate groups get a bandwidth or a clear error", {
  data <- transform(mtcars, double = 2 * wt)
  expect_warning(
    bw <- drm_bandwidth(drm_fit(cbind(wt, double) ~ am, data)), "collinear",
    class = "tiltlik_warning_data"
  )
  expect_equal(bw[, "double"], 2 * bw[, "wt"])
  lone <- suppressWarnings(drm_fit(x ~ g, list(x = c(1:9, 20), g = 1:10 > 9)))
  expect_true(all(drm_bandwidth(lone) > 1))
  expect_error(
    drm_bandwidth(lone, method = "cv"), "\"TRUE\" has one",
    class = "tiltlik_error_data"
  )
})
