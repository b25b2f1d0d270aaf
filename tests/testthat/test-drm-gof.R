test_that("the reference measures are reproduced", {
  skip_if_not_installed("MASS")
  gof <- drm_gof(drm_fit(cbind(glu, bmi, age) ~ type, MASS::Pima.te))
  expect_digits(gof$max_gap, c("0.038928", "0.082351"))
  expect_digits(gof$r2_max, c("0.559163", "0.4232605"))
})

test_that("the measures match direct counts, with ties, in 1 to 4 dimensions", {
  set.seed(1)
  g <- gl(2, 150)
  for (dimensions in 1:4) {
    x <- matrix(round(rnorm(300 * dimensions, 0, as.integer(g)), 1), 300)
    fit <- drm_fit(x ~ g)
    gof <- drm_gof(fit, alpha = 0.2, k = 1)
    below <- apply(x[g == 2, , drop = FALSE], 1, function(point) {
      colSums(t(x) <= point) == dimensions
    })
    own <- colMeans(below[g == 2, ])
    gap <- abs(colSums(below * drm_masses(fit)[, 2]) - own)
    inside <- sum(gap <= qnorm(0.9) * sqrt(own * (1 - own) / 150) + 1e-12)
    expect_equal(unlist(gof[2, -1]), c(
      max_gap = max(gap), r2_alpha_k = 1 - exp(-inside / (150 - inside)),
      r2_max = exp(-sqrt(150) * max(gap)),
      r2_median = exp(-sqrt(150) * median(gap)), r2_mean = exp(-mean(gap^2))
    ))
  }
})

test_that("the p-value matches a bootstrap in R, and finds a wrong tilt", {
  skip_on_cran()
  set.seed(2)
  fit <- drm_fit(len ~ supp, ToothGrowth)
  draws <- simulate(fit, 300)
  gaps <- sapply(draws, function(x) {
    drm_gof(drm_fit(x ~ attr(draws, "group")))$max_gap
  })
  gof <- drm_gof(fit, B = 1999)
  expect_lt(max(abs(gof$p.value - rowMeans(gaps >= gof$max_gap))), 0.08)

  spread <- two_samples(rnorm(100), rnorm(100, 0, 3))
  expect_equal(drm_gof(drm_fit(x ~ g, spread), B = 99)$p.value, c(0.01, 0.01))
  right <- drm_gof(drm_fit(x ~ g, spread, "quadratic"), B = 99)
  expect_gt(min(right$p.value), 0.05)
  paired <- drm_fit(extra ~ group, sleep, cluster = ID)
  expect_refusal(drm_gof(paired, B = 9), "unsupported", "cluster")
})
