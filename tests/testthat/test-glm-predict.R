test_that("distributions are those of the exact masses", {
  data <- gamma_rows()
  for (arguments in list(list("log"), list(parameterization = "tilt"))) {
    fit <- do.call(tilt_glm, c(list(y ~ x + g, data), arguments))
    exact <- exact_tilt_glm(fit)
    cdf <- t(apply(exact$masses, 1L, cumsum))
    at <- c(-Inf, fit$support[c(1L, 20L, 60L)], Inf)
    expect_equal(
      unname(predict(fit, data, "cdf", at = at)),
      cbind(0, cdf[, c(1L, 20L, 60L)], 1)
    )
    quantiles <- function(p) fit$support[rowSums(cdf < p) + 1L]
    expect_equal(
      unname(predict(fit, data, "quantile", probs = c(0, 0.3, 1))),
      cbind(min(data$y), quantiles(0.3), max(data$y))
    )
    expect_equal(
      unname(predict(fit, interval = "prediction", level = 0.8)),
      cbind(exact$mean, quantiles(0.1), quantiles(0.9))
    )
    expect_equal(unname(predict(fit, data, "variance")), exact$variance)
    link <- predict(fit, data, se.fit = TRUE)
    expect_equal(unname(link$fit), drop(fit$x %*% coef(fit)))
    expect_equal(
      unname(link$se.fit), sqrt(rowSums(fit$x %*% vcov(fit) * fit$x))
    )
  }
})

test_that("a binary response predicts as glm() does", {
  fit <- tilt_glm(am ~ wt, mtcars, "logit")
  peer <- glm(am ~ wt, binomial, mtcars, epsilon = 1e-14)
  new <- data.frame(wt = c(2.5, 3.5))
  for (type in c("link", "response")) {
    expect_equal(
      predict(fit, new, type, se.fit = TRUE)[1:2],
      predict(peer, new, type, se.fit = TRUE)[1:2],
      tolerance = 1e-6
    )
  }
  mean <- predict(fit, new, "response", interval = "confidence")
  expect_equal(mean, plogis(predict(fit, new, interval = "confidence")))
  cdf <- predict(fit, new, "cdf", at = 0, interval = "confidence")
  expect_equal(c(cdf$lwr), unname(1 - mean[, "upr"]), tolerance = 1e-6)
})

test_that("one new row gets that row's fitted value", {
  data <- transform(gamma_rows(), time = runif(60, 0.9, 1.1), z = rnorm(60))
  fit <- tilt_glm(
    y ~ poly(x, 2) + scale(z) + g + offset(log(time)), data, "log",
    offset = z / 50
  )
  expect_equal(predict(fit, data[7L, ], "response"), fitted(fit)[7L])
  expect_equal(predict(fit, data[7L, ], "variance")[[1L]], fit$variance[7L])
})

test_that("a mean outside the range is returned, without a distribution", {
  fit <- cars_glm()
  new <- data.frame(speed = c(15, 40, NA))
  expect_equal(
    unname(predict(fit, new, "response")),
    exp(coef(fit)[[1L]] + coef(fit)[[2L]] * new$speed)
  )
  for (arguments in list(
    list("variance"), list("quantile", probs = 0.5), list("cdf", at = 30)
  )) {
    expect_warning(
      value <- do.call(predict, c(list(fit, new), arguments)), "in 1 row",
      class = "tiltlik_warning_extrapolation"
    )
    expect_identical(unname(is.na(c(value))), c(FALSE, TRUE, TRUE))
  }
  expect_length(predict(fit, cars[0L, ], "variance"), 0L)
})

test_that("arguments that do not go together are refused", {
  fit <- cars_glm()
  refused <- function(..., kind = "argument") {
    expect_error(predict(fit, ...), class = paste0("tiltlik_error_", kind))
  }
  refused(type = "cdf")
  refused(type = "cdf", at = "a")
  refused(at = 3)
  refused(probs = 0.5)
  refused(type = "quantile", probs = 2)
  refused(type = "link", interval = "prediction")
  refused(type = "variance", se.fit = TRUE, kind = "unsupported")
  refused(data.frame(speed = Inf), kind = "data")
})
