test_that("given its dispersions, the fit is a weighted quasi-Poisson GLM", {
  fit <- breaks_glm(method = "quasi")
  peer <- function(formula) {
    data <- cbind(warpbreaks, precision = 1 / fit$dispersion)
    glm(formula, quasipoisson, data, precision, epsilon = 1e-14)
  }
  full <- peer(breaks ~ wool + tension)
  expect_equal(coef(fit), coef(full))
  expect_equal(vcov(fit, "model"), summary(full)$cov.unscaled, tolerance = 1e-6)
  expect_equal(
    lr_test(fit, "tension")$statistic[[1L]],
    deviance(peer(breaks ~ wool)) - deviance(full)
  )
  ends <- confint(fit, "woolB", calibrate = "chisq")
  held <- peer(breaks ~ tension + offset(ends[[1L]] * (wool == "B")))
  expect_equal(deviance(held) - deviance(full), qchisq(0.95, 1))
})

test_that("the variance function finds a power of the mean", {
  set.seed(1)
  x <- runif(5000, -1.5, 1.5)
  for (power in 1:2) {
    mean <- exp(2 + x)
    y <- rgamma(5000, 4 * mean^(2 - power), 4 * mean^(1 - power))
    fit <- tilt_glm(y ~ x, link = "log", method = "quasi")
    expect_lt(max(abs(log(fit$variance / (mean^power / 4)))), 0.2)
  }
})

test_that("every link solves its quasi-score equations", {
  data <- gamma_rows(80)
  data$y <- data$y / 20
  for (link in c(as.list(link_names), list(power(1 / 3)))) {
    fit <- tilt_glm(y ~ x + g, data, link, method = "quasi")
    slope <- fit$link$mu.eta(fit$linear.predictors)
    score <- crossprod(fit$x, slope * residuals(fit) / fit$variance)
    expect_identical(fit$status, "converged")
    expect_lt(sum(score * vcov(fit, "model") %*% score), 1e-12)
  }
})

test_that("counts are repeated rows, and units do not matter", {
  data <- cbind(gamma_rows(40), n = rep(0:3, 10))
  quasi <- function(...) tilt_glm(..., link = "log", method = "quasi")
  fit <- quasi(y ~ x, data[rep(1:40, data$n), ])
  counted <- tilt_glm(y ~ x, data, "log", weights = n, method = "quasi")
  expect_equal(coef(summary(counted)), coef(summary(fit)), tolerance = 1e-6)
  scaled <- quasi(I(1e-9 * y) ~ x, data[rep(1:40, data$n), ])
  expect_equal(vcov(scaled), vcov(fit), tolerance = 1e-6)
})

test_that("its distributions have the fitted means", {
  fit <- breaks_glm(method = "quasi")
  exact <- exact_tilt_glm(fit)
  expect_lt(max(abs(exact$mass_score)), 1e-6)
  expect_equal(
    c(predict(fit, type = "cdf", at = 25)),
    rowSums(exact$masses[, fit$support <= 25])
  )
  expect_gt(tilt_check(fit, "gamma", B = 19)$p.value, 0)
})

test_that("a binary response gives the logistic regression", {
  expect_equal(
    coef(tilt_glm(am ~ wt, mtcars, "logit", method = "quasi")),
    coef(glm(am ~ wt, binomial, mtcars, epsilon = 1e-14))
  )
})

test_that("a perfect fit converges", {
  x <- 1:20
  fit <- tilt_glm(I(2 * x) ~ x, method = "quasi")
  expect_identical(fit$status, "converged")
  expect_equal(unname(coef(fit)), c(0, 2))
})

test_that("what a quasi-likelihood lacks is refused", {
  fit <- breaks_glm(method = "quasi")
  expect_identical(AIC(fit), NA_real_)
  expect_refusal(lr_test(fit, calibrate = "bootstrap"), "unsupported")
  expect_refusal(breaks_glm(method = "quasi", barrier = 1), "argument")
  zeros <- data.frame(g = gl(2, 6), y = c(numeric(6), 1:6))
  expect_refusal(tilt_glm(y ~ g, zeros, "log", method = "quasi"), "data")
})
