test_that("the robust rule is the two-stage plug-in", {
  set.seed(1)
  x <- c(rnorm(150L, -1.5, 0.6), rnorm(150L, 1.5, 0.6))
  fit <- drm_fit(x ~ g, list(x = x, g = rep(1:2, 150L)))
  masses <- drm_masses(fit)[, 1L]
  n <- 1 / sum(masses^2)
  functional <- function(g, order, hermite) {
    u <- outer(x, x, "-") / g
    abs(sum(masses * (hermite(u^2) * dnorm(u)) %*% masses)) / g^(order + 1)
  }
  g <- sqrt(cov.wt(cbind(x), masses, method = "ML")$cov[[1L]]) *
    (30 * dnorm(0) * 32 * sqrt(pi) / (105 * n))^(1 / 9)
  sixth <- functional(g, 6, function(s) s^3 - 15 * s^2 + 45 * s - 15)
  fourth <- functional(
    (6 * dnorm(0) / (sixth * n))^(1 / 7), 4, function(s) s^2 - 6 * s + 3
  )
  expect_relative(
    drm_bandwidth(fit, "1"), (2 * sqrt(pi) * fourth * n)^-0.2, 5e-3
  )
})

test_that("the plug-in matrix nears the best one, and follows a shear", {
  set.seed(2)
  for (p in 2:3) {
    data <- normal_groups(1500L, p)
    fit <- drm_fit(. ~ g, data)
    ours <- drm_bandwidth(fit, "case", full = TRUE)$case
    size <- 1 / sum(drm_masses(fit)[, 1L]^2)
    best <- cov(data[1:1500, 1:p]) * (4 / ((p + 2) * size))^(2 / (p + 4))
    expect_relative(eigen(solve(best, ours))$values, rep(1, p), 0.2)
  }
  data <- normal_groups(200L)
  before <- drm_bandwidth(drm_fit(. ~ g, data), "case", full = TRUE)$case
  data$y <- data$y + 8 * data$x
  after <- drm_bandwidth(drm_fit(. ~ g, data), "case", full = TRUE)$case
  undo <- rbind(c(1, 0), c(-8, 1))
  expect_relative(undo %*% after %*% t(undo), c(before), 0.1)
})

test_that("the criterion's shears match plain sums, exactly and on panels", {
  set.seed(3)
  for (p in 2:3) {
    x <- matrix(rnorm(300L * p), ncol = p)
    data <- list(x = x, masses = prop.table(runif(300L)))
    kernel <- tcrossprod(data$masses) * exp(-as.matrix(dist(x))^2 / 4)
    gaps <- lapply(seq_len(p), function(j) outer(x[, j], x[, j], "-"))
    expected <- outer(1:p, 1:p, Vectorize(function(a, b) {
      sum(kernel * gaps[[a]] * gaps[[b]]) / 2^(1 + p / 2)
    }))
    shears <- function(data, approximate) {
      handle <- cpp_criterion(data, 1L, NULL, FALSE, approximate, 1L)
      derivative_matrix(cpp_criterion_at(handle, rep(1, p), 2L)[-1L], p)
    }
    on_each_isa(function() expect_equal(shears(data, FALSE), expected))
    many <- list(x = x[rep(1:300, 30L), ], masses = rep(data$masses, 30L) / 30)
    gap <- abs(shears(many, TRUE) - expected)
    expect_true(max(gap) < 1e-6 && max(gap) > 1e-13)
  }
})

test_that("cross-validation finds the matrix that a slow search does", {
  set.seed(4)
  fit <- drm_fit(. ~ g, normal_groups(80L))
  masses <- drm_masses(fit)[, 1L]
  plain <- function(entries) {
    covariance <- crossprod(matrix(c(entries[1L], 0, entries[2:3]), 2L))
    near <- plain_normal(fit$x, fit$x, covariance)
    diag(near) <- 0
    sum(masses * plain_normal(fit$x, fit$x, 2 * covariance) %*% masses) -
      2 * mean((near %*% masses / (1 - masses))[1:80])
  }
  ours <- chol(drm_bandwidth(fit, "case", "cv", full = TRUE)$case)[-2L]
  best <- optim(1.1 * ours, plain, control = list(reltol = 1e-9))
  expect_equal(ours, best$par, tolerance = 0.01)
})

test_that("a matrix hides the rounding in every direction", {
  set.seed(5)
  x <- rnorm(2000L, 0, 8)
  data <- round(data.frame(x, y = x + rnorm(2000L), g = rep(1:2, each = 1000L)))
  fit <- drm_fit(. ~ g, data)
  for (method in c("auto", "cv")) {
    kernel <- on_any_bound(drm_bandwidth(fit, "1", method, full = TRUE))[[1L]]
    expect_gte(min(eigen(kernel)$values), 1 - 1e-9)
  }
})

test_that("matrices are read by name, and bad ones are named", {
  fit <- drm_fit(cbind(mpg, wt) ~ vs, mtcars)
  at <- data.frame(mpg = 20, wt = 3)
  kernels <- drm_bandwidth(fit, full = TRUE)
  estimate <- function(bw, ...) drm_density(fit, at, bw = bw, ...)$estimate
  expect_equal(estimate(kernels, bounds = c(0, Inf)), estimate("full"))
  expect_equal(estimate(rev(kernels)), estimate(kernels))
  expect_equal(estimate(kernels[[1L]][2:1, 2:1])[1L], estimate(kernels)[1L])
  expect_equal(estimate(list(diag(c(4, 0.25)))), estimate(c(2, 0.5)))
  expect_equal(
    estimate(kernels, variables = "wt"),
    estimate(cbind(sqrt(sapply(kernels, `[`, 4L))), variables = "wt")
  )
  refuses <- function(bw, pattern) {
    expect_error(estimate(bw), pattern, class = "tiltlik_error_argument")
  }
  refuses(list(diag(2L), matrix(1, 2L, 2L)), "group \"1\" is singular")
  refuses(list(diag(c(1, -1))), "group \"0\" is singular")
  refuses(list(diag(3L)), "is 3 by 3.*`mpg`, `wt`")
  refuses(list(matrix(c(1, 0, 0.5, 1), 2L)), "not symmetric")
  refuses(list(diag(c(1, NA))), "finite")
  refuses(kernels[1L], "a matrix for each of the groups")
  expect_error(
    drm_bandwidth(fit, full = TRUE, common = TRUE), "only one",
    class = "tiltlik_error_argument"
  )
})
