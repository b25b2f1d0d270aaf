test_that("a family is refused, with the link to use", {
  advice <- "no `family`.*`link`"
  calls <- alist(
    tilt_glm(dist ~ speed, cars, family = poisson),
    tilt_glm(dist ~ speed, cars, poisson), tilt_glm(dist ~ speed, poisson())
  )
  for (call in calls) {
    expect_error(eval(call), advice, class = "tiltlik_error_argument")
  }
})

test_that("trials as weights draw a warning, and counts of rows do not", {
  data <- transform(esoph, n = ncases + ncontrols, age = as.integer(agegp))
  for (digits in c(2, 15)) {
    data$y <- round(data$ncases / data$n, digits)
    expect_warning(
      tilt_glm(y ~ age, data, "logit", weights = n), "each row twice",
      class = "tiltlik_warning_trials"
    )
  }
  long <- data.frame(
    age = data$age, y = rep(1:0, each = 88), n = c(data$ncases, data$ncontrols)
  )
  fit <- expect_silent(tilt_glm(y ~ age, long, "logit", weights = n))
  peer <- glm(cbind(ncases, ncontrols) ~ age, binomial, data, epsilon = 1e-14)
  expect_equal(vcov(fit), vcov(peer), tolerance = 1e-6)
  data$y <- plogis(sin(1:88))
  expect_silent(tilt_glm(y ~ age, data, "logit", weights = n))
})

test_that("a censored response is refused, with what is supported", {
  skip_if_not_installed("survival")
  expect_error(
    tilt_glm(survival::Surv(time, status) ~ sex, survival::lung), "drm_fit",
    class = "tiltlik_error_unsupported"
  )
})
