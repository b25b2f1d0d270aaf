# Slow, plain versions of the kernel estimates, straight from their formulas.

# The n by T matrix of K_h(t - x_i).
plain_kernel <- function(x, at, bw, kernel = dnorm) {
  x <- as.matrix(x)
  at <- as.matrix(at)
  values <- 1
  for (j in seq_len(ncol(x))) {
    values <- values * kernel(outer(x[, j], at[, j], "-") / bw[[j]]) / bw[[j]]
  }
  unname(values)
}

plain_epanechnikov <- function(u) 0.75 * pmax(1 - u^2 / 5, 0) / sqrt(5)

# Criterion (15) or (16) for group k of a fit with no weights.
plain_criterion <- function(fit, k, bw, method) {
  masses <- drm_masses(fit)[, k]
  own <- which(as.integer(fit$group) == k)
  wide <- plain_kernel(fit$x, fit$x, sqrt(2) * bw)
  near <- plain_kernel(fit$x, fit$x, bw)
  diag(near) <- 0
  left_out <- if (method == "cv") {
    drop(near %*% masses)[own] / (1 - masses[own])
  } else {
    rowSums(near[own, own]) / (length(own) - 1)
  }
  sum(masses * wide %*% masses) - 2 * mean(left_out)
}

# A weighted least-squares fit at one point.
plain_local <- function(x, y, masses, point, bw, degree) {
  x <- as.matrix(x)
  design <- cbind(rep(1, nrow(x)), if (degree == 1) sweep(x, 2L, point))
  exponent <- -colSums(((t(x) - point) / bw)^2) / 2
  weights <- masses * exp(exponent - max(exponent[masses > 0]))
  lm.wfit(design, y, weights, tol = 1e-12)$coefficients[[1L]]
}

plain_loo_error <- function(x, y, masses, own, bw, degree) {
  x <- as.matrix(x)
  mean(vapply(own, function(i) {
    y[i] - plain_local(x, y, replace(masses, i, 0), x[i, ], bw, degree)
  }, 1)^2)
}

# Two normal groups with one covariance, so the linear tilt is true. With p = 2
# it is the second simulation of Voulgaraki, Kedem and Graubard (2012).
normal_groups <- function(size, p = 2L) {
  covariance <- matrix(1, p, p) + diag(c(2, rep(1, p - 1L)), p)
  x <- matrix(rnorm(2 * size * p), ncol = p) %*% chol(covariance) +
    rep(0:1, each = size)
  colnames(x) <- c("x", "y", "z", paste0("v", 4:11))[seq_len(p)]
  data.frame(x, g = rep(c("case", "control"), each = size))
}

pima_fit <- function(data = MASS::Pima.te, ...) {
  drm_fit(cbind(glu, bmi, age) ~ type, data, ...)
}

# Runs code that may end a bandwidth search on a bound.
on_any_bound <- function(code) {
  suppressWarnings(code, classes = "tiltlik_warning_status")
}

expect_relative <- function(actual, expected, tolerance) {
  expect_length(actual, length(expected))
  expect_lte(max(abs(actual / expected - 1)), tolerance)
}

# Runs code whose fit has a wrong tilt on purpose.
on_any_tilt <- function(code) {
  suppressWarnings(code, classes = "tiltlik_warning_lack_of_fit")
}

# The n by T matrix of the normal density of t - x_i.
plain_normal <- function(x, at, covariance) {
  apply(as.matrix(at), 1L, function(point) {
    exp(-mahalanobis(x, point, covariance) / 2) / sqrt(det(2 * pi * covariance))
  })
}

# The integral of each group's estimate over a one-variable grid.
grid_totals <- function(table) {
  vapply(split(table, table$group), function(part) {
    heights <- part$estimate[-1L] + part$estimate[-nrow(part)]
    sum(diff(part[[2L]]) * heights) / 2
  }, 1, USE.NAMES = FALSE)
}
