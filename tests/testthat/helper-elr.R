# Slow versions of empirical likelihood in plain R, sharing nothing with the
# package.

# The weights that give the rows of `z` mean zero, or NULL outside their hull.
plain_weights <- function(z, counts = rep(1, NROW(z))) {
  z <- qr.Q(qr(as.matrix(z)))
  fitted <- rep(1, nrow(z))
  for (iteration in 1:100) {
    step <- .lm.fit(z * sqrt(counts) / fitted, sqrt(counts), tol = 0)
    change <- drop(z %*% step$coefficients)
    size <- sqrt(sum(counts * (change / fitted)^2) / min(counts))
    fitted <- fitted + change / (1 + size * (size > 0.25))
    if (size < 1e-10) {
      return(counts / (sum(counts) * fitted))
    }
    if (all(change >= 0)) break
  }
  NULL
}

plain_statistic <- function(z, counts = rep(1, NROW(z))) {
  w <- plain_weights(z, counts)
  if (is.null(w)) Inf else -2 * sum(counts * log(w * sum(counts) / counts))
}

# The least statistic of `rows(free)` near `start`.
plain_profile <- function(rows, start, scale = 1, ...) {
  value <- function(u) min(plain_statistic(rows(start + scale * u), ...), 1e6)
  if (length(start) == 1L) {
    return(optimize(value, c(-1, 1), tol = 1e-9)$objective)
  }
  optim(0 * start, value, control = list(reltol = 1e-13, maxit = 2000))$value
}

centred_at <- function(x, centre) t(t(as.matrix(x)) - centre)

# Row i is the mean of `length` rows of `z`, from row 1 + (i - 1) step on.
block_means <- function(z, length, step = 1) {
  z <- as.matrix(z)
  firsts <- seq(1, nrow(z) - length + 1, step)
  Reduce(`+`, lapply(seq_len(length) - 1, \(k) z[firsts + k, , drop = FALSE])) /
    length
}

glm_scores <- function(x, y, family, beta, offset = 0) {
  eta <- drop(x %*% beta) + offset
  mu <- family$linkinv(eta)
  x * (y - mu) * family$mu.eta(eta) / family$variance(mu)
}

elr_statistic <- function(..., calibrate = "chisq") {
  lr_test(..., calibrate = calibrate)$statistic[[1L]]
}

chisq_ends <- function(...) unname(confint(..., calibrate = "chisq")[, ])

# Expects a test's weights to satisfy the equations `z` and give its statistic.
expect_backed <- function(test, z, minimum = 0) {
  w <- weights(test)
  z <- as.matrix(z)
  expect_identical(test$status, "converged")
  expect_gt(min(w), 0)
  expect_equal(sum(w), 1)
  expect_lt(max(abs(colSums(z * w)) / colSums(abs(z) * w)), 1e-6)
  expect_equal(
    -2 * sum(log(length(w) * w)) - minimum, test$statistic[[1L]],
    tolerance = 1e-6
  )
}

# Expects an infinite statistic, with its warning.
expect_outside <- function(...) {
  expect_warning(test <- lr_test(...), class = "tiltlik_warning_status")
  expect_identical(
    list(test$statistic[[1L]], test$p.value, test$status, weights(test)),
    list(Inf, 0, "infeasible", NULL)
  )
}

# A weighted fit with a canonical link, and each row's influence on the
# combination `along` of its coefficients.
weighted_refit <- function(x, y, family, w, beta, along) {
  for (iteration in 1:30) {
    mu <- family$linkinv(drop(x %*% beta))
    inverse <- chol2inv(chol(crossprod(x, x * (w * family$variance(mu)))))
    step <- drop(inverse %*% crossprod(x, w * (y - mu)))
    beta <- beta + step
    if (sum(step^2) < 1e-20 * sum(beta^2)) {
      return(list(
        w = w, beta = beta, value = sum(along * beta),
        influence = drop(x %*% (inverse %*% along)) * (y - mu)
      ))
    }
  }
  stop("no fit under these weights")
}

# One local search over the weights themselves for the least statistic at which
# the weighted fit has the wanted value. The constraint is linearised in turn.
descend_weights <- function(refit, here, wanted) {
  size <- length(here$w)
  statistic <- function(at) -2 * sum(log(size * at$w))
  price <- 0
  for (iteration in 1:150) {
    gap <- wanted - here$value
    aim <- min(max(gap, min(here$influence) / 3), max(here$influence) / 3)
    z <- here$influence - aim
    w <- plain_weights(z)
    if (max(abs(log(w / here$w))) < 1e-3 && abs(gap) < 1e-6 * sd(z)) {
      return(statistic(here))
    }
    price <- max(0.8 * price, 4 * abs(sum(z * (1 / w - size)) / sum(z^2)))
    merit <- function(at) statistic(at) + price * abs(wanted - at$value)
    for (share in 3^-(0:6)) {
      there <- refit(here$w + share * (w - here$w), here$beta)
      if (merit(there) < merit(here)) break
    }
    here <- there
  }
  Inf
}

# The least statistic for one coefficient of a glm() that searches from random
# weights find.
brute_force <- function(model, index, wanted, starts) {
  decomposition <- qr(model.matrix(model))
  x <- qr.Q(decomposition)
  upper <- qr.R(decomposition)
  along <- backsolve(upper, diag(ncol(x)))[index, ]
  refit <- function(w, beta) {
    weighted_refit(x, model$y, model$family, w, beta, along)
  }
  min(vapply(seq_len(starts), function(start) {
    w <- 1e-3 + rexp(nrow(x))^(if (start == 1L) 0 else runif(1L, 1, 3))
    tryCatch(
      descend_weights(refit, refit(w / sum(w), upper %*% coef(model)), wanted),
      error = function(e) Inf
    )
  }, 1))
}
