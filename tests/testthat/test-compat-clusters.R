counts <- withr::with_seed(4, {
  data <- data.frame(id = rep(1:20, each = 6), x = rnorm(120))
  data$k <- rpois(120, exp(2 + data$x / 2 + rnorm(20, 0, 0.3)[data$id]))
  transform(data, arm = factor(id == 1), w = exp(2 + 0.8 * x))
})

test_that("clubSandwich gives what it does for a glm()", {
  skip_if_not_installed("clubSandwich")
  peer <- glm(k ~ x, poisson, counts, control = list(epsilon = 1e-12))
  fit <- elr_glm(k ~ x, poisson, counts)
  for (type in c("CR0", "CR2")) {
    tests <- lapply(list(fit, peer), function(model) {
      covariance <- clubSandwich::vcovCR(model, counts$id, type)
      test <- clubSandwich::coef_test(model, covariance)
      c(test$SE, test$df_Satt)
    })
    expect_equal(tests[[1]], tests[[2]], tolerance = 1e-6)
  }
  tilted <- tilt_glm(k ~ x, counts, "log")
  expect_equal(
    c(as.matrix(clubSandwich::vcovCR(tilted, counts$id, "CR2"))),
    c(vcov(update(tilted, cluster = id))),
    tolerance = 0.05
  )
  expect_refusal(
    clubSandwich::vcovCR(elr_mean(counts$k), counts$id, "CR0"), "unsupported"
  )
})

test_that("the jackknife is that of lm()", {
  skip_if_not_installed("sandwich")
  draws <- t(vapply(1:20, function(id) {
    coef(lm(k ~ x, counts[counts$id != id, ]))
  }, c(1, 1)))
  fit <- elr_glm(k ~ x, data = counts)
  expect_equal(
    c(sandwich::vcovBS(fit, ~id, type = "jackknife")), c(cov(draws)) * 19^2 / 20
  )
})

test_that("one treated cluster gets no test from other packages", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("multcomp")
  fit <- elr_glm(k ~ arm + x, data = counts, cluster = id)
  means <- emmeans::emmeans(fit, ~arm)
  expect_identical(is.na(summary(means)$SE), c(FALSE, TRUE))
  expect_true(is.na(summary(pairs(means))$p.value))
  expect_warning(
    multcomp::glht(fit, rbind(c(0, 1, 0))),
    class = "tiltlik_warning_small_sample"
  )
})

test_that("emmeans reads a design's variables", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("survey")
  design <- survey::svydesign(~id, weights = ~w, data = counts)
  fit <- elr_glm(k ~ log(w), design = design)
  expect_equal(
    summary(emmeans::emmeans(fit, ~1))$emmean,
    sum(coef(fit) * c(1, log(mean(counts$w))))
  )
})

test_that("marginaleffects uses a design's weights, or warns", {
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("survey")
  design <- survey::svydesign(~id, weights = ~w, data = counts)
  fit <- elr_glm(k ~ x, poisson, design = design)
  expect_equal(
    marginaleffects::avg_predictions(fit, wts = TRUE)$estimate,
    weighted.mean(counts$k, counts$w)
  )
  expect_warning(
    marginaleffects::avg_predictions(fit),
    class = "tiltlik_warning_data"
  )
})

test_that("parameters finds the residual degrees of freedom", {
  skip_if_not_installed("parameters")
  fit <- elr_glm(k ~ x, data = counts)
  expect_equal(parameters::degrees_of_freedom(fit), 118)
})
