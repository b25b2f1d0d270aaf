test_that("a resampled p-value is never 0", {
  expect_equal(resampled_p_value(100, 1:9), 0.1)
  expect_equal(resampled_p_value(Inf, c(1:7, Inf, NA)), 0.3)
})

test_that("a job that comes back short is an error", {
  short <- function(chunk) numeric(chunk$count - (chunk$first == 0L))
  expect_refusal(run_replicates(9L, short, tilt_control()), "worker", "8 of 9")
})

test_that("a survey sample is never resampled as if it were simple", {
  skip_if_not_installed("survey")
  data <- transform(ToothGrowth, w = 1 + dose / 3)
  design <- survey::svydesign(~1, weights = ~w, data = data)
  fits <- list(
    drm_fit(len ~ supp, design = design), tilt_glm(len ~ supp, design = design),
    elr_glm(len ~ supp, design = design)
  )
  for (fit in fits) {
    expect_refusal(
      lr_test(fit, calibrate = "bootstrap"), "unsupported", "robust"
    )
  }
  expect_refusal(repeated_rows(c(0.5, 1.5), 2), "unsupported", "design")
})

test_that("replicates are the same on one thread, names and all", {
  draw <- function(threads) {
    set.seed(1)
    fit <- elr_mean(weight ~ 1, ChickWeight,
      cluster = Chick, control = list(threads = threads)
    )
    lr_test(fit, 120, calibrate = "bootstrap", B = 9)$replicates
  }
  expect_identical(draw(1), draw(2))
})
