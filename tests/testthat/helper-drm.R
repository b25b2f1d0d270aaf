# The density ratio model in slow, plain R, with the first group as reference.

slow_probabilities <- function(theta, z, group) {
  eta <- cbind(0, z %*% matrix(theta, ncol(z)))
  odds <- t(t(exp(eta)) * tabulate(group))
  odds / rowSums(odds)
}

slow_likelihood <- function(theta, z, group) {
  own <- slow_probabilities(theta, z, group)[cbind(seq_along(group), group)]
  sum(log(own * length(group) / tabulate(group)[group]))
}

# The score of each row, were it from group `g`.
slow_scores <- function(theta, z, group, g) {
  pi <- slow_probabilities(theta, z, group)
  do.call(cbind, lapply(seq_len(ncol(pi))[-1], function(k) {
    ((g == k) - pi[, k]) * z
  }))
}

numeric_jacobian <- function(f, x, step = 1e-5) {
  sapply(seq_along(x), function(j) {
    move <- step * (seq_along(x) == j)
    (f(x + move) - f(x - move)) / (2 * step)
  })
}

slow_information <- function(theta, z, group) {
  -numeric_jacobian(function(theta) {
    colSums(slow_scores(theta, z, group, as.integer(group)))
  }, theta, 1e-7)
}

# The variance of a sum of `terms(g)` over groups of fixed size, where `law(g)`
# gives group g's probabilities on the rows.
slow_variance <- function(terms, law, group) {
  Reduce(`+`, lapply(seq_len(nlevels(group)), function(g) {
    values <- as.matrix(terms(g))
    sum(as.integer(group) == g) * cov.wt(values, law(g), method = "ML")$cov
  }))
}

slow_covariance <- function(theta, z, group, type = "model", curvature = 0) {
  pi <- slow_probabilities(theta, z, group)
  law <- function(g) {
    if (type == "model") pi[, g] else as.double(as.integer(group) == g)
  }
  bread <- solve(slow_information(theta, z, group) +
    diag(curvature, length(theta)))
  bread %*% slow_variance(
    function(g) slow_scores(theta, z, group, g), law, group
  ) %*% bread
}

# The covariance of every group's mean of `values`.
slow_mean_covariance <- function(theta, z, group, values, curvature = 0) {
  masses <- function(theta) {
    t(t(slow_probabilities(theta, z, group)) / tabulate(group))
  }
  slope <- numeric_jacobian(
    function(theta) colSums(masses(theta) * values), theta, 1e-7
  )
  bread <- solve(slow_information(theta, z, group) +
    diag(curvature, length(theta)))
  slow_variance(function(g) {
    masses(theta) * values +
      slow_scores(theta, z, group, g) %*% bread %*% t(slope)
  }, function(g) masses(theta)[, g], group)
}

shifted_samples <- function(n = 30, groups = 2, shift = 0.5) {
  g <- gl(groups, n, labels = letters[seq_len(groups)])
  data.frame(
    x = rnorm(n * groups, shift * as.integer(g)),
    u = rgamma(n * groups, 2 + shift * as.integer(g)), g = g
  )
}

two_samples <- function(first, second) {
  data.frame(
    x = c(first, second),
    g = factor(rep(c("a", "b"), c(length(first), length(second))))
  )
}

without_warnings <- function(code) {
  suppressWarnings(code, classes = "tiltlik_warning")
}

expect_refusal <- function(code, kind, pattern = NULL) {
  expect_error(code, pattern, class = paste0("tiltlik_error_", kind))
}
