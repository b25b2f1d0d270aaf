pima <- MASS::Pima.te

test_that("the spline tilt is a logistic regression on a natural spline", {
  fit <- drm_fit(glu ~ type, pima, "spline")
  pima$u <- pooled_ranks(fit$tilt$tables$glu, pima$glu)
  logistic <- glm(
    type ~ glu + splines::ns(u, knots = 1:3 / 4, Boundary.knots = 0:1),
    binomial, pima
  )
  expect_equal(fit$statistic, logistic$null.deviance - logistic$deviance)
  expect_equal(
    predict(fit, pima[1:5, ], "group")[, "Yes"], unname(fitted(logistic)[1:5])
  )
  expect_equal(
    drm_mean(fit)$estimate, as.vector(tapply(pima$glu, pima$type, mean))
  )
})

test_that("a variable with few values gets no aliased terms", {
  fit <- drm_fit(cbind(dose, len) ~ supp, ToothGrowth, "spline", lambda = 0.1)
  expect_identical(sum(grepl("dose", fit$term_labels)), 2L)
  expect_false(anyNA(coef(fit)))
})

test_that("a variable's name stands for all its terms in a joint tilt", {
  gain <- function(tilt, small = tilt) {
    large <- drm_fit(cbind(glu, bmi) ~ type, pima, tilt)
    expect_equal(
      lr_test(large, "bmi")$statistic[[1]],
      large$statistic - drm_fit(glu ~ type, pima, small)$statistic
    )
  }
  for (tilt in c("quadratic", "log", "gamma", "spline")) gain(tilt)
  gain(~ glu * log(bmi) + splines::ns(bmi, 2), ~glu)
  expect_identical(
    lr_test(drm_fit(bmi ~ type, pima, "gamma"), "bmi")$parameter[[1]], 1L
  )
  unused <- drm_fit(cbind(glu, bmi) ~ type, pima, ~glu)
  expect_refusal(lr_test(unused, "bmi"), "hypothesis", "No term")
})
