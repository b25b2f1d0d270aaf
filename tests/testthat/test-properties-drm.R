random_problem <- function(seed) {
  set.seed(seed)
  data <- shifted_samples(sample(25:60, 1), sample(2:4, 1), runif(1, 0, 0.5))
  data$x <- round(data$x, sample(c(1, 8), 1))
  data$count <- rpois(nrow(data), 2)
  list(data = data, tilt = sample(c("linear", "quadratic"), 1))
}

# Results that depend neither on units nor on the reference group.
invariants <- function(fit) {
  c(
    lr_test(fit)$statistic, logLik(fit), drm_gof(fit)[-1],
    drm_mean(fit, ~ u > 3)[-1], quantile(fit, 0.5, "u")[-1]
  )
}

test_that("units, row order and the reference group change nothing", {
  for (seed in 1:8) {
    problem <- random_problem(seed)
    fit <- function(data, ...) drm_fit(cbind(x, u) ~ g, data, problem$tilt, ...)
    data <- problem$data
    plain <- fit(data)
    others <- list(
      fit(transform(data, x = x + 1e6)), fit(transform(data, x = x * 1e-8)),
      fit(transform(data, x = x * 1e8)), fit(data[sample(nrow(data)), ]),
      fit(data, ref = "b")
    )
    expected <- invariants(plain)
    for (other in others) {
      expect_equal(invariants(other), expected, tolerance = 1e-6)
    }
    expect_equal(coef(others[[2]])[["b:x"]], coef(plain)[["b:x"]] * 1e8)
    expect_equal(drm_masses(others[[5]]), drm_masses(plain), tolerance = 1e-7)
  }
})

test_that("weights are repeated rows, in resampling too", {
  for (seed in 1:6) {
    data <- random_problem(seed)$data
    long <- data[rep(seq_len(nrow(data)), data$count), ]
    settings <- list(
      list(), list(lambda = 2, q = 1, standardize = TRUE), list(lambda = "cv")
    )[[1 + seed %% 3]]
    results <- function(...) {
      set.seed(1)
      fit <- do.call(drm_fit, c(list(cbind(x, u) ~ g, ...), settings))
      without_warnings(list(
        coef(fit), vcov(fit, "sandwich"), drm_gof(fit), drm_mean(fit),
        quantile(fit, 0.5), lr_test(fit, calibrate = "perm", B = 9)$replicates
      ))
    }
    expect_equal(
      results(data, weights = data$count), results(long),
      tolerance = 1e-6
    )
  }
})

test_that("masses sum to 1, CDFs rise, and intervals invert their tests", {
  for (seed in 1:8) {
    problem <- random_problem(seed)
    fit <- drm_fit(x ~ g, problem$data, problem$tilt)
    expect_equal(range(colSums(drm_masses(fit))), c(1, 1))
    cdf <- drm_cdf(fit, sort(problem$data$x), group = "b")
    expect_false(is.unsorted(cdf$estimate))
    expect_false(is.unsorted(c(0, unlist(cdf[9, c(5, 3, 6)]), 1)))
    for (end in confint(fit, "b:x", level = 0.9)) {
      expect_equal(lr_test(fit, c("b:x" = end))$p.value, 0.1, tolerance = 1e-6)
    }
  }
})

test_that("the score and information are the likelihood's derivatives", {
  for (seed in 1:4) {
    problem <- random_problem(seed)
    fit <- drm_fit(cbind(x, u) ~ g, problem$data, problem$tilt)
    at <- function(theta) {
      evaluate_core(replace(fit$core, "theta", list(theta)), fit$control)
    }
    theta <- rnorm(length(coef(fit)), 0, 0.2)
    expect_equal(
      at(theta)$score, numeric_jacobian(function(x) at(x)$value, theta),
      tolerance = 1e-6
    )
    expect_equal(
      at(theta)$information, -numeric_jacobian(function(x) at(x)$score, theta),
      tolerance = 1e-6
    )
  }
})

test_that("a call that needs no randomness leaves the seed alone", {
  withr::local_preserve_seed()
  suppressWarnings(rm(".Random.seed", envir = globalenv()))
  fit <- drm_fit(len ~ supp, ToothGrowth, lambda = 1)
  expect_output(print(fit), "permutation")
  drawn(list(plot(fit), confint(fit), drm_power(fit, 20), quantile(fit)))
  expect_false(exists(".Random.seed", globalenv()))
})
