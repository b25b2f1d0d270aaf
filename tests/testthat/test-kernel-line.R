# The log density at a point that maximises Loader's local likelihood.
plain_local_likelihood <- function(point, x, masses, h, bounds) {
  u <- (x - point) / h
  ends <- pmin(pmax((bounds - point) / h, -9), 9)
  nodes <- ends[1L] + diff(ends) * (1:2000 - 0.5) / 2000
  loss <- function(b) {
    h * diff(ends) * mean(dnorm(nodes) * exp(cbind(1, nodes, nodes^2) %*% b)) -
      sum(masses * dnorm(u) * cbind(1, u, u^2) %*% b)
  }
  nlminb(c(-1, 0, 0), loss)$par[1L]
}

test_that("the fit maximises the local likelihood, with and without bounds", {
  set.seed(1)
  x <- sort(rbeta(3000L, 1.5, 2))
  masses <- prop.table(runif(3000L))
  at <- c(0, 0.05, 0.4, 0.9)
  for (bounds in list(c(-Inf, Inf), c(0, Inf), c(0, 1))) {
    ours <- cpp_line_density(cbind(x, masses, masses^2), bounds, 0.15, at)[, 1L]
    plain <- vapply(at, plain_local_likelihood, 1, x, masses, 0.15, bounds)
    # Ours is then scaled to integrate to 1.
    expect_lt(diff(range(ours - plain)), 0.004)
    total <- integrate(function(at) {
      exp(cpp_line_density(cbind(x, masses, masses^2), bounds, 0.15, at)[, 1L])
    }, max(bounds[1L], -1), min(bounds[2L], 2))
    expect_equal(total$value, 1, tolerance = 1e-3)
  }
})

test_that("standard errors are those of the estimate's derivative", {
  set.seed(2)
  data <- data.frame(x = rexp(300L, 1:2), g = 1:2, id = rep(1:150, each = 2L))
  for (fit in list(drm_fit(x ~ g, data), drm_fit(x ~ g, data, cluster = id))) {
    at <- c(0, 0.6)
    ours <- drm_density(fit, at, log = TRUE, bias = FALSE)
    smoother <- attr(ours, "density")$smoother
    rows <- smoothed_data(kernel_data(fit, "x"), smoother)
    z <- transformed(cbind(at), smoother$transform)
    values <- vapply(1:2, function(k) {
      base <- line_rows(rows, k, 0)
      log_density <- function(i, step) {
        base[i, 2L] <- base[i, 2L] + step
        cpp_line_density(base, rows$bounds, smoother$bw[k], z)[, 1L]
      }
      knots <- unique(c(1:10, seq(1L, 300L, 12L), 291:300))
      slopes <- vapply(knots, function(i) {
        (log_density(i, 1e-6) - log_density(i, 0)) / 1e-6
      }, at)
      x <- transformed(kernel_matrix(fit$x), smoother$transform)
      apply(slopes, 1L, function(y) spline(base[knots, 1L], y, xout = x)$y)
    }, matrix(0, 300L, 2L))
    expected <- expectations(fit, values, 1:2)$covariance
    expect_relative(ours$std.error, sqrt(c(group_variances(expected))), 0.05)
  }
})

test_that("errors on a grid are those at single points", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  quick <- drm_density(fit)
  exact <- drm_density(fit, exact = TRUE)
  bulk <- exact$estimate > 1e-3
  expect_identical(quick$estimate, exact$estimate)
  expect_false(identical(quick$std.error, exact$std.error))
  expect_relative(quick$std.error[bulk], exact$std.error[bulk], 0.03)
})

test_that("a long tail keeps its peak and has no spikes", {
  set.seed(3)
  fit <- drm_fit(
    x ~ g, list(x = rlnorm(1000L, 0:1 / 2, 1.5), g = rep(1:2, 500L)),
    tilt = "log"
  )
  grid <- drm_density(fit, group = "1")
  expect_relative(max(grid$estimate), dlnorm(exp(-2.25), 0, 1.5), 0.15)
  expect_true(all(diff(grid$estimate[grid$x > 0.5]) < 0))
  expect_relative(grid_totals(grid), 1, 2e-3)
  expect_output(print(grid[1L, ]), "long tail of x")
})

test_that("one far value moves neither the bandwidths nor the estimate", {
  set.seed(4)
  clean <- data.frame(x = rnorm(400L), y = rnorm(400L), g = 1:2)
  results <- lapply(c(1, 9999, -1e9), function(value) {
    clean$x[1L] <- value
    fit <- suppressWarnings(drm_fit(cbind(x, y) ~ g, clean))
    line <- on_any_tilt(drm_density(fit, 0, variables = "x"))
    c(
      drm_bandwidth(fit), drm_bandwidth(fit, variables = "x"),
      diag(drm_bandwidth(fit, full = TRUE)[[1L]]), attr(line, "bw"),
      line$estimate
    )
  })
  expect_relative(results[[2L]], results[[1L]], 0.06)
  expect_relative(results[[3L]], results[[1L]], 0.06)
})

test_that("rounded and heaped values make no spikes", {
  set.seed(5)
  x <- rnorm(4000L, 50, 10)
  heaped <- ifelse(runif(4000L) < 0.5, 5 * round(x / 5), x)
  for (values in list(round(x), 4 * round(x / 4), heaped)) {
    grid <- drm_density(drm_fit(values ~ gl(2L, 1L, 4000L)), 30:70, "1")
    expect_relative(grid$estimate, dnorm(30:70, 50, 10), 0.2)
  }
})

test_that("each transform is undone by its inverse, and has its slope", {
  x <- c(-3, 0, 0.01, 0.5, 0.99, 40)
  cases <- list(c(0, 0, 0.1, 0, 2), c(1, 1, 2, 0.5, 1), c(0, 1, 0.1, 0.3, 3))
  for (by in cases) {
    names(by) <- names(no_transform)
    expect_equal(transform_inverse(transform_value(x, by), by), x)
    expect_relative(
      (transform_value(x + 1e-6, by) - transform_value(x - 1e-6, by)) / 2e-6,
      transform_slope(x, by), 1e-6
    )
  }
})

test_that("two modes and a top code keep their shapes", {
  peaks <- function(formula, data) {
    grid <- on_any_tilt(drm_density(drm_fit(formula, data), se = FALSE))
    heights <- grid$estimate[as.integer(grid$group) == 1L]
    sum(diff(sign(diff(heights))) < 0 & heights[2:400] > max(heights) / 20)
  }
  expect_identical(peaks(eruptions ~ I(waiting %% 2), faithful), 2L)
  expect_lte(peaks(depth ~ mag > 4.6, quakes), 6L)
  skip_if_not_installed("MASS")
  expect_lte(peaks(medv ~ chas, MASS::Boston), 3L)
})
