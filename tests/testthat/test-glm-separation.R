unbounded <- function(code) {
  expect_warning(value <- code, class = "tiltlik_warning_unbounded")
  value
}

# The least deviance of a binary regression with one coefficient held.
binary_profile <- function(fit, index, value) {
  sign <- 2 * fit$y - 1
  cdf <- if (fit$link$name == "logit") plogis else pnorm
  others <- qr.Q(qr(fit$x[, -index]))
  offset <- qr.resid(qr(others), value * fit$x[, index])
  nlminb(numeric(ncol(others)), function(beta) {
    -2 * sum(cdf(sign * (offset + others %*% beta), log.p = TRUE))
  })$objective
}

test_that("separation gives the supremum, and no Wald figures", {
  data <- data.frame(x = c(-2, -1, 0, 0, 1, 2), y = c(0, 0, 0, 1, 1, 1))
  for (arguments in list(list("logit"), list(parameterization = "tilt"))) {
    fit <- with_status(
      do.call(tilt_glm, c(list(y ~ x, data), arguments)), "\"x\" can grow"
    )
    expect_identical(fit$status, "separated")
    expect_equal(c(logLik(fit)), 2 * log(0.5))
    expect_equal(lr_test(fit)$statistic[[1L]], 8 * log(2))
    expect_true(all(is.na(vcov(fit))))
    expect_error(wald_test(fit), class = "tiltlik_error_unsupported")
    expect_warning(
      ends <- confint(fit, "x"),
      class = "tiltlik_warning_unbounded"
    )
    expect_identical(ends[[2L]], Inf)
    expect_equal(lr_test(fit, c(x = ends[[1L]]))$p.value, 0.05)
    expect_true(all(is.na(tilt_baseline(fit)$std.error)))
    expect_true(all(is.na(predict(fit, NULL, "cdf", 0, se.fit = TRUE)$se.fit)))
  }
  held <- tilt_glm(y ~ x, data, "logit", barrier = 1)
  expect_identical(held$status, "converged")
})

test_that("a group of zeros has a mean of zero under the log link", {
  data <- data.frame(g = gl(2, 5), y = c(1, 3, 0, 2, 2, numeric(5L)))
  fit <- with_status(tilt_glm(y ~ g, data, "log"), "\"g2\" can grow")
  expect_equal(unname(fitted(fit)), rep(c(1.6, 0), each = 5L))
})

test_that("a coefficient that can diverge either way has no finite end", {
  for (link in c("logit", "probit")) {
    fit <- with_status(tilt_glm(cyl == 8 ~ disp + wt, mtcars, link))
    expect_identical(unname(coef(fit)), c(-Inf, Inf, Inf))
    expect_identical(
      unname(fit$linear.predictors), ifelse(mtcars$cyl == 8, Inf, -Inf)
    )
    ends <- unbounded(confint(fit))
    expect_identical(ends[-c(2L, 4L)], c(-Inf, -Inf, Inf, Inf))
    critical <- qf(0.95, 1, 29)
    expect_equal(binary_profile(fit, 1, ends[1, 2]), critical, tolerance = 1e-6)
    expect_equal(binary_profile(fit, 2, ends[2, 1]), critical, tolerance = 1e-6)
    expect_lt(binary_profile(fit, 3, -30), 1e-3)
    expect_lt(without_warnings(lr_test(fit, c(wt = -30)))$statistic, 1e-8)
  }
  # For two responses, the tilt is the log odds.
  fit <- with_status(tilt_glm(cyl == 8 ~ disp + wt, mtcars, "logit"))
  tilted <- with_status(update(fit, link = "identity", parameterization = "t"))
  expect_equal(
    unbounded(confint(tilted))[, ], unbounded(confint(fit))[-1L, ],
    tolerance = 1e-6
  )
})

test_that("what separation leaves determined is estimated from the rest", {
  data <- data.frame(
    x = c(-2, -1, 0, 0, 0, 0, 1, 3), y = c(0, 0, 0, 0, 0, 1, 1, 1)
  )
  fit <- with_status(tilt_glm(y ~ x, data, "logit"))
  expect_equal(unname(coef(fit)), c(qlogis(1 / 4), Inf))
  new <- data.frame(x = c(-1e-3, 0, 1e-3, NA))
  expect_equal(unname(predict(fit, new)), c(-Inf, qlogis(1 / 4), Inf, NA))
  expect_equal(unname(predict(fit, new, "response")), c(0, 1 / 4, 1, NA))
  expect_equal(c(predict(fit, new, "cdf", at = 0)), c(1, 3 / 4, 0, NA))
  loglik <- function(p) log(p) + 3 * log1p(-p)
  statistic <- function(at) 2 * (loglik(1 / 4) - loglik(plogis(at)))
  expect_equal(statistic(c(confint(fit, 1))), rep(qf(0.95, 1, 6), 2L))
  for (at in c(-30, -10, 10)) {
    test <- without_warnings(lr_test(fit, c("(Intercept)" = at)))
    expect_equal(test$statistic[[1L]], statistic(at))
  }
})

test_that("tilts diverge just if some direction keeps the responses' order", {
  # Only a + b puts the rows in order, and it ties the middle six.
  data <- data.frame(
    a = c(0, -1, 1, 0, 2, -1, 3, 1), b = c(-1, -1, 0, 1, -1, 2, 0, 1),
    y = c(1, 1, 2, 3, 2, 3, 4, 4)
  )
  data <- rbind(data, data.frame(a = c(-2, 3), b = c(3, -2), y = c(2, 3)))
  fit <- with_status(tilt_glm(y ~ a + b, data, parameterization = "tilt"))
  expect_identical(unname(coef(fit)), c(Inf, Inf))
  middle <- glm(y == 3 ~ a, binomial, data, subset = a + b == 1)
  expect_equal(c(logLik(fit)), c(logLik(middle)))
  expect_identical(unbounded(confint(fit))[, 2L], c(a = Inf, b = Inf))
  data$b[1L] <- 1.5
  expect_maximum(tilt_glm(y ~ a + b, data, parameterization = "tilt"))
})

test_that("a far response neither fakes separation nor hides it", {
  tilted <- function(x, y) tilt_glm(y ~ x, parameterization = "tilt")
  # Only the group that has the far response gives it any mass, and that group
  # then has the other's odds on the near ones, tilted.
  x <- rep(0:1, c(5L, 6L))
  y <- c(0, 0, 0, 0, 1, 0, 0, 1, 1, 1, 1e6)
  fit <- tilted(x, y)
  expect_identical(fit$status, "converged")
  expect_equal(coef(fit)[[1L]], log(4 * 3 / 2))
  for (y in list(c(1, 1.1, 1e6), c(0.01, 0.05, 70, 2400))) {
    fit <- with_status(tilted(seq_along(y), y), "can grow")
    expect_equal(c(logLik(fit)), 0, tolerance = 1e-6)
  }
})

test_that("a loose tolerance does not hide separation", {
  fit <- with_status(tilt_glm(
    cyl == 8 ~ disp, mtcars, "logit",
    control = tilt_control(tol = 1e-3)
  ))
  expect_identical(unname(coef(fit)), c(-Inf, Inf))
})

test_that("a mean can run to a limit of the link inside the range", {
  data <- data.frame(g = gl(2, 5), y = c(1, 3, 0, 4, 2, -1, -2, 1, 0, -1))
  fit <- with_status(tilt_glm(y ~ g, data, "log"), "\"g2\" can grow")
  expect_identical(coef(fit)[["g2"]], -Inf)
  expect_equal(unname(fitted(fit)[6:10]), numeric(5L))
  expect_identical(unbounded(confint(fit, "g2"))[[1L]], -Inf)
})

test_that("a row that is far in two terms does not hide an empty cell", {
  # Both rows with u = 1 have y = 0.
  x <- c(-0.44, -0.19, 0.61, 0.26, 1.09, 1.08, 1.18, -0.34)
  z <- c(0.26, -0.03, 1.25, 1.74, -0.66, 0.25, 0.71, 0.5)
  u <- c(1, 0, 1, rep(0, 6))
  y <- rep(0:1, 4:5)
  for (far in 10^seq(4, 6.5, by = 0.25)) {
    model <- y ~ c(x, far) + c(z, far) + u
    expect_identical(with_status(elr_glm(model, binomial))$status, "separated")
    fit <- with_status(tilt_glm(model, link = "logit"))
    expect_identical(fit$status, "separated")
    expect_identical(coef(fit)[["u"]], -Inf)
  }
})
