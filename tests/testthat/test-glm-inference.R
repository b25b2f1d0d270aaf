test_that("the reference tests and intervals are reproduced", {
  fit <- cars_glm()
  expect_digits(
    confint(fit, "speed", calibrate = "F"), c("0.079490", "0.114736")
  )
  expect_digits(
    confint(fit, "speed", calibrate = "chisq"), c("0.079981", "0.114304")
  )
  test <- lr_test(breaks_glm(), "tension", calibrate = "F")
  expect_digits(c(test$statistic, test$p.value), c("13.6912", "0.00236"))
})

test_that("a hypothesis that leaves nothing free profiles out the masses", {
  fit <- tilt_glm(y ~ x, gamma_rows(25), "log")
  expect_equal(
    lr_test(fit, c(1.2, 0.3))$statistic[[1L]],
    2 * (c(logLik(fit)) - exact_profile(fit, c(1.2, 0.3))),
    tolerance = 1e-7
  )
})

test_that("tests compare the likelihoods of separate fits", {
  data <- gamma_rows()
  for (arguments in list(list("log"), list(parameterization = "tilt"))) {
    fit <- function(formula) {
      do.call(tilt_glm, c(list(formula, data), arguments))
    }
    ratio <- function(large, small) {
      2 * c(logLik(fit(large)) - logLik(fit(small)))
    }
    full <- fit(y ~ x + g)
    expect_equal(
      anova(full)$LR, c(ratio(y ~ x, y ~ 1), ratio(y ~ x + g, y ~ x))
    )
    expect_equal(drop1(full)$LR[1L], ratio(y ~ x + g, y ~ g))
    expect_equal(anova(fit(y ~ g), full)$LR[2L], ratio(y ~ x + g, y ~ g))
    expect_equal(
      lr_test(full, c(x = 0.2))$statistic[[1L]],
      ratio(y ~ x + g, y ~ g + offset(0.2 * x))
    )
    expect_equal(
      lr_test(full, cbind(x = 1, gb = -1))$statistic[[1L]],
      ratio(y ~ x + g, y ~ I(x + (g == "b")))
    )
  }
  expect_error(
    anova(tilt_glm(y ~ x, data), tilt_glm(y ~ x + g, data, "log")), "link",
    class = "tiltlik_error_hypothesis"
  )
})

test_that("Wald figures use the t distribution", {
  fit <- breaks_glm()
  table <- coef(summary(fit, "robust"))
  expect_equal(wald_test(fit, "woolB")$p.value, table["woolB", 4L])
  table <- coef(summary(fit, "model"))
  expect_equal(table[, 4L], 2 * pt(-abs(table[, 1L] / table[, 2L]), 50))
  expect_equal(
    c(confint(fit, "woolB", method = "wald", type = "model")),
    table["woolB", 1L] + qt(c(0.025, 0.975), 50) * table["woolB", 2L]
  )
})

test_that("a region's boundary has the critical statistic", {
  fit <- cars_glm()
  region <- conf_region(fit, c("(Intercept)", "speed"))
  for (row in c(1L, 17L)) {
    point <- unlist(as.data.frame(region)[row, c("(Intercept)", "speed")])
    expect_equal(lr_test(fit, point)$p.value, 0.05, tolerance = 1e-5)
  }
})

test_that("a mean outside the range is infeasible", {
  fit <- cars_glm()
  test <- with_status(lr_test(fit, c(speed = 1)), "outside the range")
  expect_identical(test$status, "infeasible")
  expect_identical(test$statistic[[1L]], Inf)
  # Such a mean is impossible only under the model, so Wald's test decides.
  expect_equal(test$p.value / wald_test(fit, c(speed = 1))$p.value, 1)
  test <- with_status(lr_test(fit, c(speed = 1), calibrate = "F"))
  expect_identical(test$p.value, 0)
  expect_error(
    suppressWarnings(lr_test(fit, c(speed = 1), calibrate = "bootstrap")),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    lr_test(fit, calibrate = "permutation"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    lr_test(tilt_glm(dist ~ 1, cars)), "no slopes",
    class = "tiltlik_error_hypothesis"
  )
})

test_that("the bootstrap draws from the null fit, on any number of threads", {
  skip_on_cran()
  data <- data.frame(g = gl(2, 6), y = c(0, 0, 1, 0, 0, 1, 1, 1, 0, 1, 1, 1))
  tests <- lapply(1:2, function(threads) {
    set.seed(1)
    fit <- tilt_glm(y ~ g, data, "logit", control = list(threads = threads))
    lr_test(fit, calibrate = "bootstrap", B = 3999)
  })
  expect_identical(tests[[1L]]$replicates, tests[[2L]]$replicates)
  # Both groups are binomial under the null, so the p-value can be summed.
  best <- function(k, n) dbinom(k, n, k / n, log = TRUE) - lchoose(n, k)
  ratios <- outer(0:6, 0:6, function(a, b) {
    2 * (best(a, 6) + best(b, 6) - best(a + b, 12))
  })
  chances <- tcrossprod(dbinom(0:6, 6, 7 / 12))
  exact <- sum(chances[ratios >= ratios[3L, 6L] - 1e-9])
  expect_lt(abs(tests[[1L]]$p.value - exact), 3 * sqrt(exact / 4000))
  expect_identical(tests[[1L]]$failed, 0L)
})

test_that("the F test holds its level in the 2 by 2 designs", {
  skip_on_cran()
  set.seed(1)
  for (replicates in c(4L, 8L)) {
    a <- rep(0:1, 2L * replicates)
    b <- rep(0:1, each = 2L * replicates)
    rejects <- function(y, link) {
      fit <- suppressWarnings(tilt_glm(y ~ a * b, link = link))
      suppressWarnings(lr_test(fit, "a:b", calibrate = "F"))$p.value < 0.05
    }
    normal <- 2.304 - 0.012 * a + 0.75 * b
    gamma <- exp(5.414 + 0.0617 * a - 0.15 * b)
    level <- mean(replicate(150L, c(
      rejects(rnorm(length(a), normal), "identity"),
      rejects(rgamma(length(a), 100, 100 / gamma), "log")
    )))
    expect_lt(abs(level - 0.05), 3 * sqrt(0.05 * 0.95 / 300))
  }
})
