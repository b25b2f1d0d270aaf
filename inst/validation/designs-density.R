# Laws for the studies of densities. Each has `draw(n, second)`, the first
# group's `density`, a regular grid `at`, its `cell`, the `tilt` that links the
# two groups, and `bounds`.
local({
  # The second group is the first tilted by exp(sum(x) / 2), or by `slope`.
  mixture <- function(weights, means, covariances, at, slope = 0.5) {
    means <- as.matrix(means)
    p <- ncol(means)
    covariances <- lapply(rep_len(covariances, nrow(means)), as.matrix)
    parts <- seq_along(covariances)
    list(
      draw = function(n, second) {
        beta <- rep(slope * second, p)
        moves <- lapply(covariances, function(each) drop(each %*% beta))
        chances <- weights *
          exp(means %*% beta + vapply(moves, crossprod, 1, beta) / 2)
        part <- sample(parts, n, TRUE, chances)
        x <- matrix(rnorm(n * p), n)
        for (k in parts) {
          x[part == k, ] <- x[part == k, , drop = FALSE] %*%
            chol(covariances[[k]]) +
            rep(means[k, ] + moves[[k]], each = sum(part == k))
        }
        x
      },
      density = function(at) {
        Reduce(`+`, Map(function(k, weight) {
          squares <- mahalanobis(as.matrix(at), means[k, ], covariances[[k]])
          weight * exp(-squares / 2) / sqrt(det(2 * pi * covariances[[k]]))
        }, parts, weights))
      },
      at = unname(as.matrix(expand.grid(rep(list(at), p)))),
      cell = diff(at[1:2])^p,
      tilt = "linear", bounds = c(-Inf, Inf)
    )
  }
  line <- function(weights, means, sds) {
    mixture(weights, means, as.list(sds^2), seq(-4, 4, by = 0.005))
  }
  bounded <- function(draw, density, end, tilt, upper = Inf) {
    list(
      draw = function(n, second) as.matrix(draw(n, second)), density = density,
      at = as.matrix((1:1600 - 0.5) * end / 1600), cell = end / 1600,
      tilt = tilt, bounds = c(0, upper)
    )
  }
  equal <- function(p, r) list(diag(1 - r, p) + r)
  plane <- seq(-4, 4, by = 0.1)
  space <- seq(-3.75, 3.75, by = 0.3)
  list(
    # The fifteen of Marron and Wand (1992).
    Gaussian = line(1, 0, 1),
    Skewed = line(c(1, 1, 3) / 5, c(0, 1 / 2, 13 / 12), c(1, 2 / 3, 5 / 9)),
    `Strongly skewed` = line(1 / 8, 3 * ((2 / 3)^(0:7) - 1), (2 / 3)^(0:7)),
    Kurtotic = line(2:1 / 3, c(0, 0), c(1, 0.1)),
    Outlier = line(c(0.1, 0.9), c(0, 0), c(1, 0.1)),
    Bimodal = line(0.5, c(-1, 1), 2 / 3),
    `Separated bimodal` = line(0.5, c(-1.5, 1.5), 0.5),
    `Skewed bimodal` = line(c(0.75, 0.25), c(0, 1.5), c(1, 1 / 3)),
    Trimodal = line(c(9, 9, 2) / 20, c(-1.2, 1.2, 0), c(0.6, 0.6, 0.25)),
    Claw = line(c(0.5, rep(0.1, 5)), c(0, -2:2 / 2), c(1, rep(0.1, 5))),
    `Double claw` = line(
      rep(c(0.49, 1 / 350), c(2, 7)), c(-1, 1, -3:3 / 2),
      rep(c(2 / 3, 0.01), c(2, 7))
    ),
    `Asymmetric claw` = line(
      c(0.5, 2^(3:-1) / 31), c(0, -2:2 + 0.5), c(1, 2^(2:-2) / 10)
    ),
    `Asymmetric double claw` = line(
      rep(c(0.46, 1 / 300, 7 / 300), c(2, 3, 3)), c(-1, 1, -(1:3) / 2, 1:3 / 2),
      rep(c(2 / 3, 0.01, 0.07), c(2, 3, 3))
    ),
    `Smooth comb` = line(
      2^(5:0) / 63, (65 - 96 / 2^(0:5)) / 21, 32 / 63 / 2^(0:5)
    ),
    `Discrete comb` = line(
      rep(c(2 / 7, 1 / 21), each = 3), c(12 * 0:2 - 15, 2 * 8:10) / 7,
      rep(c(2 / 7, 1 / 21), each = 3)
    ),
    Exponential = bounded(
      function(n, second) rexp(n, 1 - 0.3 * second), dexp, 8, "linear"
    ),
    Lognormal = bounded(
      function(n, second) rlnorm(n, second / 2), dlnorm, 16, "log"
    ),
    `Beta(2, 5)` = bounded(
      function(n, second) rbeta(n, 2 + second, 5), function(x) dbeta(x, 2, 5),
      1, "log", 1
    ),
    `Beta(1, 2)` = bounded(
      function(n, second) rbeta(n, 1 + second / 2, 2),
      function(x) dbeta(x, 1, 2), 1, "log", 1
    ),
    `Pair, correlation 0.5` =
      mixture(1, t(c(0, 0)), equal(2, 0.5), plane, 0.25),
    `Pair, correlation 0.95` =
      mixture(1, t(c(0, 0)), equal(2, 0.95), plane, 0.25),
    `Pair, two parallel ridges` = mixture(
      0.5, rbind(c(-1, 1), c(1, -1)), list(4 / 9 * equal(2, 0.7)[[1L]]), plane,
      0.25
    ),
    `Triple, correlation 0.8` =
      mixture(1, t(c(0, 0, 0)), equal(3, 0.8), space, 0.2)
  )
})
