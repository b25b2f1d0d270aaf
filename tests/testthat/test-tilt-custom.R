exponential <- function(x, theta) exp(theta[1] + theta[2] * x)

test_that("a weight function with a free scale reproduces the linear tilt", {
  linear <- drm_fit(tilt = "linear", weight ~ group, PlantGrowth)
  gradient <- function(x, theta) exponential(x, theta) * cbind(1, x)
  tilts <- list(
    tilt_function(exponential, c(0, 0)),
    tilt_function(exponential, c(a = 1, b = -0.1), gradient),
    tilt_function(function(x, theta) exp(theta * x), 0, normalize = TRUE)
  )
  for (tilt in tilts) {
    fit <- drm_fit(weight ~ group, PlantGrowth, tilt)
    same <- function(what) {
      expect_equal(
        as.vector(what(fit)), as.vector(what(linear)),
        tolerance = 1e-5
      )
    }
    same(coef)
    same(vcov)
    same(confint)
    same(function(fit) lr_test(fit, calibrate = "chisq")$p.value)
    same(function(fit) drm_cdf(fit, 5)$std.error)
    same(function(fit) predict(fit, 5))
  }
  same(function(fit) {
    set.seed(1)
    c(
      lr_test(fit, calibrate = "permutation", B = 9)$replicates,
      drm_gof(fit, B = 9)$p.value
    )
  })
})

test_that("without a free scale, the constrained likelihood is maximised", {
  set.seed(1)
  data <- two_samples(rnorm(60), rnorm(40, 0.8))
  shift <- function(x, theta) exp(theta * x - theta^2 / 2)
  fit <- drm_fit(x ~ g, data, tilt_function(shift, c(shift = 0.5)))
  profile <- function(theta) {
    gap <- shift(data$x, theta) - 1
    multiplier <- uniroot(
      function(m) sum(gap / (1 + m * gap)), -1 / range(gap) * (1 - 1e-9),
      tol = 1e-14
    )$root
    sum(log(1 + gap[61:100])) - sum(log(100 * (1 + multiplier * gap)))
  }
  best <- optimize(profile, c(0.2, 2), maximum = TRUE, tol = 1e-10)
  expect_equal(coef(fit)[[1]], best$maximum, tolerance = 1e-5)
  expect_equal(as.double(logLik(fit)), best$objective)
  expect_equal(colSums(drm_masses(fit)), c(a = 1, b = 1))
  expect_equal(
    2 * (best$objective - sapply(confint(fit), profile)),
    rep(qchisq(0.95, 1), 2),
    tolerance = 1e-5
  )
  expect_equal(fit$statistic, drm_fit(x ~ g, data)$statistic)
})

test_that("without a free scale, standard errors match simulation", {
  skip_on_cran()
  set.seed(2)
  tilt <- tilt_function(
    function(x, theta) exp(theta * x - theta^2 / 2), 1,
    function(x, theta) exp(theta * x - theta^2 / 2) * (x - theta)
  )
  runs <- replicate(150, {
    fit <- drm_fit(x ~ g, two_samples(rnorm(150), rnorm(150, 1)), tilt)
    # A right tilt fails its check in one run of 200.
    cdf <- without_warnings(drm_cdf(fit, 0.5, "b"))
    c(coef(fit), cdf$estimate, sqrt(vcov(fit)), cdf$std.error)
  })
  ratio <- rowMeans(runs[3:4, ]) / apply(runs[1:2, ], 1, sd)
  expect_lt(max(abs(ratio - 1)), 3 / sqrt(2 * 150))
})

test_that("separation is found, and a tilt with no null says so", {
  expect_warning(
    fit <- drm_fit(x ~ g, two_samples(1:5, 11:15), tilt_function(
      function(x, theta) exp(theta * x), 0,
      normalize = TRUE
    )),
    class = "tiltlik_warning_status"
  )
  expect_equal(fit$statistic, 20 * log(2), tolerance = 1e-6)
  biased <- drm_fit(len ~ supp, ToothGrowth, tilt_function(
    function(x, theta) theta * x, 1
  ))
  expect_refusal(lr_test(biased), "hypothesis", "constant")
  expect_null(summary(biased)$test)
})

test_that("a function that misbehaves is reported", {
  fit <- function(w, ...) {
    drm_fit(len ~ supp, ToothGrowth, tilt_function(w, 1, ...))
  }
  expect_refusal(fit(function(x, theta) stop("oops")), "function", "oops")
  expect_refusal(fit(function(x, theta) 1), "function", "60 rows")
  expect_refusal(fit(function(x, theta) x * NA), "function", "NA")
  expect_refusal(fit(function(x, theta) theta - x), "function", "positive")
  expect_refusal(
    fit(function(x, theta) 2 + x^theta), "function", "normalize|start"
  )
  expect_refusal(tilt_function("exp", 1), "argument", "function")
})
