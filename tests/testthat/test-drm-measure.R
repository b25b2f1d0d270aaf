# With a free mass at each value, the fit is each group's own distribution.
counts <- withr::with_seed(1, data.frame(
  y = sample(c(1, 2, 3, 5, 9, 20), 400, TRUE, 6:1), g = gl(2, 200)
))
saturated <- drm_fit(y ~ g, counts, ~ factor(y))

test_that("measures and their errors are the plug-in and infinitesimal ones", {
  y <- counts$y[1:200]
  slow <- function(w) {
    w <- w / sum(w)
    mean <- sum(w * y)
    sd <- sqrt(sum(w * (y - mean)^2))
    lowest <- diff(c(0, pmin(cumsum(w[order(y)]), 0.6)))
    c(
      sd, sd / mean, sum(outer(w, w) * abs(outer(y, y, `-`))) / (2 * mean),
      sum(w * y / mean * log(y / mean)), sum(lowest * sort(y)) / mean
    )
  }
  table <- drm_measure(
    saturated, c("sd", "cv", "gini", "theil", "lorenz"), 0.6, "1"
  )
  expect_equal(table$estimate, slow(rep(1, 200)))
  expect_equal(
    unname(vcov(table)), tcrossprod(numeric_jacobian(slow, rep(1, 200))),
    tolerance = 1e-6
  )
  expect_equal(
    qlogis(table$conf.high[3]) - qlogis(table$estimate[3]),
    qnorm(0.975) * table$std.error[3] /
      (table$estimate * (1 - table$estimate))[3]
  )
})

test_that("measures of quantiles are those of quantile()", {
  fit <- drm_fit(glu ~ type, MASS::Pima.te, "auto")
  quartiles <- quantile(fit, c(0.25, 0.75), group = "No")
  table <- drm_measure(fit, c("iqr", "quantile_ratio"), c(0.25, 0.75), "No")
  ends <- quartiles$estimate
  expect_equal(table$estimate, c(diff(ends), ends[2] / ends[1]))
  expect_equal(
    table$std.error[1], sqrt(sum(vcov(quartiles) * c(1, -1, -1, 1))),
    tolerance = 0.2
  )
  expect_identical(nrow(drm_compare(drm_measure(fit, "lorenz"))), 9L)
  expect_type(drawn(plot(drm_measure(fit, "lorenz"))), "list")
})

test_that("a measure that is undefined or hidden is refused", {
  expect_refusal(drm_measure(drm_fit(extra ~ group, sleep), "gini"), "data")
  expect_refusal(drm_measure(saturated, "range"), "argument", "gini")
  fit <- drm_fit(survival::Surv(time, status) ~ sex, survival::lung, "auto")
  expect_refusal(drm_measure(fit, "gini"), "unsupported", "censoring")
  expect_equal(
    drm_measure(fit, "iqr")$estimate,
    diff(without_warnings(quantile(fit, c(0.25, 0.75)))$estimate)[-2]
  )
})

test_that("a summary inside drm_mean() is warned of, and columns are named", {
  for (expression in c(~ y / mean(y), ~ y > quantile(y, 0.305) + sd(y))) {
    shifted <- drm_fit(y ~ g, transform(counts, y = y * as.integer(g)), "auto")
    expect_warning(
      drm_mean(shifted, expression), "drm_measure",
      class = "tiltlik_warning_formula"
    )
  }
  table <- expect_silent(drm_mean(saturated, ~ cbind(y, log(y)), "1"))
  expect_identical(table$term, c("y", "log(y)"))
})
