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

test_that("the chosen tilt is the candidate with the least criterion", {
  set.seed(3)
  data <- two_samples(rlnorm(20), rlnorm(20, 0.5, 0.4))
  fit <- drm_fit(x ~ g, data, "auto")
  named <- c("linear", "log", "quadratic", "gamma", "lognormal")
  gains <- vapply(named, function(tilt) {
    other <- drm_fit(x ~ g, data, tilt)
    other$statistic - 1.25 * other$df
  }, 1)
  expect_equal(fit$statistic - 1.25 * fit$df, max(gains))
  expect_output(print(fit), paste(names(which.max(gains)), "\\(chosen"))
  expect_equal(update(fit, I(1e6 * x) ~ g)$statistic, fit$statistic)
})

test_that("each permutation chooses the tilt again", {
  set.seed(4)
  data <- two_samples(rexp(25), rexp(25))
  fit <- drm_fit(x ~ g, data, "auto")
  test <- lr_test(fit, B = 12)
  draws <- cpp_drm_draws(
    fit$core, list(scheme = "permutation"),
    list(seed = 20080101, first = 0, count = 12)
  )
  again <- vapply(draws, function(draw) {
    drm_fit(data$x ~ factor(draw$group), tilt = "auto")$statistic
  }, 1)
  expect_equal(test$replicates, again, tolerance = 1e-5)
})

test_that("other tests after a choice use a tilt that was not chosen", {
  fit <- drm_fit(cbind(glu, age) ~ type, pima, "auto")
  spline <- update(fit, tilt = "spline")
  without <- drm_fit(glu ~ type, pima, "spline")
  expect_equal(
    lr_test(fit, "age")$statistic[[1]], spline$statistic - without$statistic
  )
  expect_equal(wald_test(fit)$statistic, wald_test(spline)$statistic)
  expect_false("Pr(>|z|)" %in% colnames(coef(summary(fit, B = 9))))
  expect_match(lr_test(fit, "Yes:glu")$notes, "as given")
  expect_refusal(anova(fit), "unsupported", "chosen")
  expect_refusal(update(fit, lambda = 1), "unsupported", "spline")
})

test_that("intervals after a choice have a richer tilt's variance", {
  fit <- drm_fit(glu ~ type, pima, "auto")
  expect_identical(fit$tilt$forms[[1]], "linear")
  chosen <- drm_cdf(fit, 100)
  linear <- drm_cdf(update(fit, tilt = "linear"), 100)
  expect_equal(chosen$estimate, linear$estimate)
  expect_true(all(chosen$std.error > linear$std.error))
  empirical <- sqrt(chosen$estimate * (1 - chosen$estimate) / fit$sizes)
  expect_true(all(chosen$std.error < empirical))
})

test_that("the choice survives separation, ties and heavy tails", {
  expect_warning(
    drm_fit(. ~ Species, iris, "auto"),
    class = "tiltlik_warning_status"
  )
  set.seed(5)
  samples <- list(
    c(rcauchy(100), 1e12, rcauchy(99, 1)), rpois(200, 0.5), rbinom(200, 1, 0.5),
    c(rnorm(100), rnorm(100, 3.5))
  )
  for (x in samples) {
    fit <- drm_fit(x ~ gl(2, 100), tilt = "auto")
    expect_identical(fit$status, "converged")
    expect_true(all(is.finite(drm_cdf(fit, 0.5)$std.error)))
  }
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
