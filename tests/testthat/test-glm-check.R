test_that("the distance is the largest gap between the two CDFs", {
  fit <- breaks_glm()
  baseline <- tilt_baseline(fit)
  centre <- mean(warpbreaks$breaks)
  squares <- residuals(fit)^2
  relative <- sum(squares / fitted(fit)^2) / 50
  size <- tilt_check(fit, "negbin", B = 0)$estimate[["size"]]
  expect_equal(sum(squares / (fitted(fit) + fitted(fit)^2 / size)), 50)
  cdfs <- list(
    normal = \(y) pnorm(y, centre, sqrt(sum(squares) / 50)),
    gamma = \(y) pgamma(y, 1 / relative, scale = centre * relative),
    lognormal = \(y) {
      plnorm(y, log(centre / sqrt(1 + relative)), sqrt(log(1 + relative)))
    },
    poisson = \(y) ppois(floor(y), centre),
    negbin = \(y) pnbinom(floor(y), size, mu = centre)
  )
  grid <- c(0:80, 0:80 - 1e-9)
  steps <- stepfun(baseline$y, c(0, baseline$estimate))(grid)
  for (family in names(cdfs)) {
    check <- tilt_check(fit, family, B = 0)
    expect_equal(
      check$statistic[["D"]], max(abs(steps - cdfs[[family]](grid))),
      tolerance = 1e-6
    )
    expect_identical(check$p.value, NA_real_)
  }
})

test_that("the bootstrap rejects a wrong family, and keeps a plausible one", {
  fit <- breaks_glm()
  set.seed(1)
  wrong <- tilt_check(fit, "poisson", B = 39)
  expect_equal(wrong$p.value, 1 / 40)
  expect_true(all(wrong$qq$low <= wrong$qq$high))
  expect_output(print(wrong), "39 bootstrap replicates")
  expect_gt(tilt_check(fit, "negative binomial", B = 39)$p.value, 0.1)
})

test_that("counts with little spread have an infinite size", {
  data <- data.frame(y = rep(4:6, 10L), g = gl(2, 15))
  check <- tilt_check(tilt_glm(y ~ g, data), "negbin", B = 0)
  expect_identical(check$estimate[["size"]], Inf)
})

test_that("a family that cannot give the responses is refused", {
  fit <- tilt_glm(y - 2 ~ x, gamma_rows())
  expect_refusal(tilt_check(fit, "gamma"), "data", "positive")
  expect_refusal(tilt_check(fit, "poisson"), "data", "counts")
  expect_refusal(tilt_check(fit, "weibull"), "argument")
})
