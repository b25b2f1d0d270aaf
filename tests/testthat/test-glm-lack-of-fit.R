# The score statistic from every row's masses, with all the parameters free.
exact_shape_score <- function(fit) {
  masses <- exact_tilt_glm(fit)$masses
  shapes <- shape_functions(fit, 2L)$tested
  covariates <- shape_covariates(fit)
  size <- ncol(masses)
  parts <- lapply(seq_len(nrow(masses)), function(i) {
    y <- fit$support
    terms <- cbind(shapes %x% t(covariates[i, ]), diag(size), y %o% fit$x[i, ])
    held <- if (models_mean(fit)) cbind(1, y) else cbind(y^0)
    terms <- lm.wfit(held, terms, masses[i, ])$residuals
    list(terms[fit$ranks[i], ], crossprod(terms * sqrt(masses[i, ])))
  })
  total <- function(k) Reduce(`+`, lapply(parts, `[[`, k))
  sum(crossprod(whitening(total(2L), 1e-8), total(1L))^2)
}

test_that("the statistic is the score statistic of the richer model", {
  data <- gamma_rows(150)
  for (arguments in list(list("log"), list(parameterization = "tilt"))) {
    fit <- do.call(tilt_glm, c(list(y ~ x + g, data), arguments))
    test <- summary(fit)$lack_of_fit
    expect_s3_class(test, "htest")
    expect_identical(test$parameter[["df"]], 6L)
    # The baseline's scores are projected out only as far as a spline allows.
    expect_equal(test$statistic[[1L]], exact_shape_score(fit), tolerance = 0.01)
  }
})

test_that("equal means with unequal shares of zeros are caught", {
  set.seed(1)
  zeros <- rep(c(0.3, 0.5), each = 400)
  data <- data.frame(arm = gl(2, 400))
  data$cost <- (runif(800) > zeros) * rgamma(800, 2) / (1 - zeros)
  fit <- tilt_glm(cost ~ arm, data, "log")
  expect_lt(summary(fit)$lack_of_fit$p.value, 1e-4)
  expect_output(print(summary(fit)), "Lack of fit.*not tilts")
  for (type in c("quantile", "variance")) {
    expect_warning(
      predict(fit, type = type),
      class = "tiltlik_warning_lack_of_fit"
    )
  }
  expect_warning(
    predict(fit, type = "cdf", at = 0),
    class = "tiltlik_warning_lack_of_fit"
  )
  expect_silent(predict(fit, type = "response", se.fit = TRUE))
})

test_that("a binary response, or no covariate, leaves nothing to test", {
  expect_null(summary(tilt_glm(am ~ wt, mtcars, "logit"))$lack_of_fit)
  expect_null(summary(tilt_glm(mpg ~ 1, mtcars))$lack_of_fit)
})

test_that("the test ignores a shift of the response", {
  p_value <- function(shift) {
    summary(tilt_glm(I(breaks + shift) ~ wool + tension, warpbreaks))$
      lack_of_fit$p.value
  }
  expect_equal(p_value(1.7e9), p_value(0), tolerance = 1e-5)
})
