test_that("both covariances match their definitions", {
  set.seed(1)
  data <- shifted_samples(25, 3)[-(1:6), ]
  z <- cbind(1, data$x, data$u)
  for (lambda in c(0, 2)) {
    fit <- drm_fit(cbind(x, u) ~ g, data, lambda = lambda)
    curvature <- 2 * lambda * c(0, 1, 1, 0, 1, 1)
    for (type in c("model", "sandwich")) {
      expect_equal(
        unname(vcov(fit, type)),
        slow_covariance(unname(coef(fit)), z, data$g, type, curvature),
        tolerance = 1e-6
      )
    }
  }
})

test_that("clusters are centred within group and summed", {
  set.seed(2)
  data <- transform(shifted_samples(20), pair = rep(1:20, 2))
  fit <- drm_fit(x ~ g, data, cluster = pair)
  z <- cbind(1, data$x)
  scores <- slow_scores(unname(coef(fit)), z, data$g, as.integer(data$g))
  totals <- rowsum(scores - apply(scores, 2, ave, data$g), data$pair)
  bread <- solve(slow_information(unname(coef(fit)), z, data$g))
  expect_equal(
    unname(vcov(fit)), bread %*% crossprod(totals) %*% bread * 20 / 19,
    tolerance = 1e-6
  )
  # The mean of the tilt's own term is the sample mean, so this is a paired t.
  change <- data$x[21:40] - data$x[1:20]
  expect_equal(
    drm_compare(drm_mean(fit))$std.error, sd(change) / sqrt(20)
  )
  expect_output(print(fit), "Clusters: 20")
})
