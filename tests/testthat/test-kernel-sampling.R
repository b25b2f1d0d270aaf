test_that("near copies in a cluster count as one row", {
  set.seed(1)
  data <- normal_groups(150L)
  data$y <- data$y + 2 * sin(2 * data$x)
  copies <- cbind(data, id = 1:300)[rep(1:300, 4L), ]
  copies[1:2] <- copies[1:2] + rnorm(2400L, sd = 0.003)
  results <- function(fit) {
    on_any_tilt(list(
      auto = drm_bandwidth(fit),
      cv = drm_bandwidth(fit, NULL, "cv", FALSE, "x"),
      error = drm_density(fit, 0.5, variables = "x")$std.error
    ))
  }
  single <- results(drm_fit(cbind(x, y) ~ g, data))
  clustered <- results(drm_fit(cbind(x, y) ~ g, copies, cluster = id))
  expect_relative(clustered$auto, single$auto, 0.03)
  expect_relative(clustered$cv, single$cv, 0.05)
  expect_relative(clustered$error, single$error, 0.15)
})

test_that("a regression's bandwidth predicts whole clusters", {
  set.seed(2)
  id <- rep(1:10, each = 12L)
  data <- data.frame(x = runif(10L)[id] + rnorm(120L, sd = 0.1), g = 1:2, id)
  data$y <- sin(5 * data$x) + rnorm(10L, sd = 0.3)[id] + rnorm(120L, sd = 0.1)
  fit <- drm_fit(cbind(x, y) ~ g, data, cluster = id)
  masses <- drm_masses(fit)[, 1L]
  plain <- function(h) {
    mean(vapply(which(data$g == 1L), function(i) {
      data$y[i] -
        plain_local(data$x, data$y, masses * (id != id[i]), data$x[i], h, 1)
    }, 1)^2)
  }
  ours <- on_any_tilt(drm_regress(fit, y ~ x))$bw[[1L]]
  expect_lte(plain(ours), min(vapply(2^seq(-5, 2, 0.25), plain, 1)) * 1.0001)
})

test_that("a design gives the survey's errors, whatever its weights' scale", {
  skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  design <- survey::svydesign(~dnum, weights = ~pw, data = api$apiclus2)
  fit <- drm_fit(cbind(api00, meals) ~ sch.wide, design = design)
  ours <- on_any_tilt(drm_density(fit, 650, bw = 60, variables = "api00"))
  expected <- on_any_tilt(drm_mean(fit, ~ dnorm(api00, 650, 60)))
  expect_equal(ours$estimate, expected$estimate)
  expect_equal(ours$std.error, expected$std.error)

  # Unequal weights leave fewer effective rows than there are rows.
  masses <- drm_masses(fit)[, 2L]
  sd <- sqrt(cov.wt(fit$x[1L], masses, method = "ML")$cov[[1L]])
  expect_gte(
    drm_bandwidth(fit, "Yes", "plugin", variables = "api00")[[1L]],
    sd * (4 / 3 * sum(masses^2))^0.2 * (1 - 1e-9)
  )

  model <- on_any_tilt(drm_regress(fit, api00 ~ meals))
  expect_output(print(model), "whole clusters")
  expect_identical(sum(summary(model)$n), nrow(api$apiclus2))
  expect_true(all(is.finite(confint(model))))
  replicated <- drm_fit(
    cbind(api00, meals) ~ sch.wide,
    design = survey::as.svrepdesign(design)
  )
  expect_identical(sampled_together(replicated), sampled_together(fit))
  skip_if_not_installed("mgcv")
  expect_error(summary(model, TRUE), class = "tiltlik_error_unsupported")
})
