positive_pairs <- function(size) {
  x <- rexp(2L * size, rep(c(1, 0.8), each = size))
  data.frame(x, y = x / 2 + rexp(2L * size), g = gl(2L, size), id = 1:size)
}

test_that("folded and correlated kernels match plain sums, with their errors", {
  set.seed(1)
  data <- positive_pairs(60L)
  at <- cbind(x = c(0, 0.2, 3, 0.1), y = c(0, 1.5, 0.3, 0.1))
  kernels <- list(
    matrix(c(0.3, 0.2, 0.2, 0.25), 2L), matrix(c(0.1, -0.05, -0.05, 0.4), 2L)
  )
  signs <- list(c(1, 1), c(-1, 1), c(1, -1), c(-1, -1))
  values <- vapply(kernels, function(covariance) {
    Reduce(`+`, lapply(signs, function(sign) {
      plain_normal(data[1:2], at %*% diag(sign), covariance)
    }))
  }, matrix(0, 120L, 4L))
  fits <- list(
    drm_fit(cbind(x, y) ~ g, data),
    drm_fit(cbind(x, y) ~ g, data, cluster = id),
    drm_fit(cbind(x, y) ~ g, data, weights = id %% 2 + 1)
  )
  for (fit in fits) {
    ours <- on_any_tilt(
      drm_density(fit, at, bw = kernels, bounds = c(0, Inf), bias = FALSE)
    )
    expected <- expectations(fit, values, 1:2)
    expect_relative(ours$estimate, c(expected$estimate), 1e-6)
    expect_relative(
      ours$std.error, sqrt(c(group_variances(expected$covariance))), 1e-6
    )
    expect_relative(
      drm_compare(ours)$std.error^2,
      apply(expected$covariance, 3L, function(v) sum(v * c(1, -1, -1, 1))), 1e-6
    )
  }
})

test_that("estimates integrate to 1 within the bounds, and are 0 outside", {
  set.seed(2)
  fit <- drm_fit(p ~ g, list(p = rbeta(200L, 1, 2), g = gl(2L, 100L)))
  for (bw in list("auto", "plugin", "cv", 0.1, 3)) {
    for (kernel in kernel_names) {
      density <- function(...) {
        on_any_bound(
          drm_density(fit, ..., bw = bw, kernel = kernel, bounds = 0:1)
        )
      }
      grid <- density()
      expect_identical(range(grid$p), c(0, 1))
      expect_relative(grid_totals(grid), c(1, 1), 1e-3)
    }
  }
  outside <- density(c(-0.01, NA, 1.01))
  expect_identical(outside$estimate, rep(c(0, NA, 0), 2L))
  expect_identical(outside$conf.high, rep(c(0, NA, 0), 2L))
  expect_identical(drm_density(fit, -1, log = TRUE)$estimate, c(-Inf, -Inf))

  joint <- drm_density(
    drm_fit(cbind(x, y) ~ g, positive_pairs(150L)),
    group = "1", se = FALSE, grid_size = 121
  )
  widths <- lapply(joint[2:3], function(at) {
    (c(diff(unique(at)), 0) + c(0, diff(unique(at)))) / 2
  })
  expect_identical(c(min(joint$x), min(joint$y)), c(0, 0))
  expect_relative(sum(joint$estimate * outer(widths$x, widths$y)), 1, 5e-3)
})

test_that("only a named method bounds a variable by itself, and it says so", {
  skip_if_not_installed("survival")
  fit <- drm_fit(bili ~ stage, survival::pbc, tilt = "log")
  grid <- drm_density(fit)
  expect_gte(min(grid$bili), 0)
  expect_relative(grid_totals(grid), rep(1, 4L), 2e-3)
  expect_output(print(grid[1:2, ]), "no mass below 0 for bili")
  expect_gte(min(density(fit, "4")$x), 0)
  plain <- drop(drm_masses(fit)[!is.na(fit$group), 1L] %*%
    plain_kernel(fit$x, -0.5, 1))
  expect_equal(drm_density(fit, -0.5, "1", bw = 1)$estimate, plain)
  for (none in list(NULL, list(bili = NULL), c(-Inf, Inf))) {
    expect_gt(drm_density(fit, -0.5, "1", "plugin", bounds = none)$estimate, 0)
  }
})

test_that("the estimate is consistent at a bound", {
  fit <- drm_fit(x ~ g, list(
    x = c(qexp(ppoints(2e4)), qexp(ppoints(2e4), 0.7)), g = gl(2L, 2e4)
  ))
  at <- c(0, 0.1)
  expect_relative(drm_density(fit, at, "1")$estimate, dexp(at), 0.02)
  folded <- drm_density(fit, at, "1", drm_bandwidth(fit), bounds = c(0, Inf))
  # The folded kernel's bias at the bound is of the order of its bandwidth.
  h <- attr(folded, "bw")[[1L]]
  expect_lt(h, 0.1)
  expect_relative(folded$estimate[1L], 2 * exp(h^2 / 2) * pnorm(-h), 1e-3)
  expect_true(all(folded$conf.low < dexp(at) & folded$conf.high > dexp(at)))
})

test_that("cross-validation scores the folded estimate", {
  set.seed(3)
  fit <- drm_fit(x ~ g, positive_pairs(50L))
  x <- fit$x$x
  masses <- drm_masses(fit)[, 1L]
  folded <- function(at, h) plain_kernel(x, at, h) + plain_kernel(x, -at, h)
  plain <- function(h) {
    near <- folded(x, h)
    diag(near) <- 0
    integrate(function(at) drop(masses %*% folded(at, h))^2, 0, 15)$value -
      2 * mean((masses %*% near / (1 - masses))[1:50])
  }
  best <- optimize(plain, c(0.1, 1), tol = 1e-6)$minimum
  expect_relative(drm_bandwidth(fit, "1", "cv"), best, 2e-3)
})

test_that("bad bounds are named", {
  fit <- drm_fit(cbind(mpg, wt) ~ vs, mtcars)
  refuses <- function(bounds, pattern, kind = "argument") {
    class <- paste0("tiltlik_error_", kind)
    expect_error(drm_density(fit, bounds = bounds), pattern, class = class)
    expect_error(drm_bandwidth(fit, bounds = bounds), pattern, class = class)
  }
  refuses(list(wt = c(0, 5.3)), "`wt`.* 2 rows.* 5.424", "data")
  refuses(c(1, 0), "`bounds` of `mpg`")
  refuses(c(0, NA), "`bounds` of `mpg`")
  refuses("none", "`bounds` of `mpg`")
  refuses(list(c(0, 1)), "names")
  refuses(list(hp = c(0, 1)), "\"hp\"")
})
