# Over 12,800 distinct responses are condensed to nodes where they are dense.

test_that("a fit on a condensed support is a maximum of the exact sums", {
  set.seed(1)
  x <- rep_len(-2:2, 6e4)
  responses <- list(
    dense = rbeta(6e4, 3 + x / 2, 3),
    "far from zero" = 1e4 + rbeta(6e4, 3 + x / 2, 3),
    "steep, with a long tail" = rgamma(6e4, 3, exp(-x)),
    clumped = 5 + round(rnorm(6e4, x / 3), 1) + 1e-3 * runif(6e4)
  )
  for (y in responses) {
    fit <- tilt_glm(y ~ x, link = "log")
    masses <- exact_masses(fit$support, fit$log_mass, fit$tilt[1:5])
    deviation <- outer(-fitted(fit)[1:5], fit$support, "+")
    variance <- rowSums(masses * deviation^2)
    rate <- rowsum(y - fitted(fit), x)[, 1] / variance
    score <- crossprod(cbind(1, -2:2), rate * fitted(fit)[1:5])
    expected <- colSums(masses * (12000 + rate * deviation))
    expect_identical(fit$status, "converged")
    expect_lt(max(abs(rowSums(masses * deviation)) / sqrt(variance)), 1e-10)
    expect_equal(fit$variance[1:5], unname(variance), tolerance = 1e-10)
    expect_equal(
      c(logLik(fit)), sum(log(masses[cbind(x + 3, fit$ranks)])),
      tolerance = 1e-12
    )
    expect_lt(sqrt(sum(score * vcov(fit) %*% score)), 1e-6)
    expect_lt(max(abs(tabulate(fit$ranks) - expected)), 1e-6)
  }
})

test_that("the Hessian on a condensed support is logistic regression's", {
  set.seed(2)
  x <- rep_len(0:1, 5e4)
  y <- rbeta(5e4, 3 + x, 3)
  fit <- tilt_glm(y ~ x, parameterization = "tilt")
  logistic <- glm(x ~ y, binomial, control = list(epsilon = 1e-14))
  expect_equal(coef(fit)[[1]], coef(logistic)[[2]], tolerance = 1e-9)
  expect_equal(c(vcov(fit)), vcov(logistic)[2, 2], tolerance = 1e-7)
})
