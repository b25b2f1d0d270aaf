# The size of the tests for censored data, and their power beside the log-rank
# test. A test with 39 replicates has the size that one with 999 has.
source("inst/validation/designs-censored.R", local = TRUE)
# The linter cannot see that file's functions.
# nolint start: object_usage_linter.

nulls <- list(
  "exponential; 10% and 60% censored" =
    censored_design(list(exponential()), c(0.1, 0.6), "exponential", "linear"),
  "exponential; 60% and 60% censored" =
    censored_design(list(exponential()), c(0.6, 0.6), "uniform", "linear"),
  "Weibull; 20%, 40% and 60% censored" =
    censored_design(list(weibull(2)), c(0.2, 0.4, 0.6), "uniform", "log"),
  "lognormal; 20% and 60% below limits" =
    censored_design(list(lognormal()), c(0.2, 0.6), "limits", "log"),
  "pairs; 20% and 50% censored" =
    censored_design(list(exponential()), c(0.2, 0.5), "pairs", "linear")
)

rejects <- function(fit, ...) or_missing(lr_test(fit, ...)$p.value <= 0.05)

# The default bootstrap has a fixed seed. With few replicates its error would be
# the same in every run, so it is asked for by name, which draws a new seed.
drm_rejects <- function(fit, B) {
  test <- lr_test(fit, B = 1)
  if (test$calibrate != "bootstrap") {
    return(test$p.value <= 0.05)
  }
  rejects(fit, calibrate = "bootstrap", B = B)
}

size_run <- function(design) {
  data <- draw_censored(design, 50L)
  id <- data$id
  prob <- if (design$scheme == "limits") 0.7 else 0.3
  fit <- drm_fit(y ~ group, data, design$tilt, cluster = id)
  lack_of_fit <- attr(drm_gof(fit), "lack_of_fit")$p.value
  c(
    "drm_test()" = drm_rejects(fit, 39),
    "lack of fit" = c(lack_of_fit, NA)[1L] <= 0.05,
    "lack-of-fit warning" = c(lack_of_fit, NA)[1L] < 0.001,
    "elr_cdf()" = rejects(
      elr_cdf(y ~ group, design$laws[[1L]](prob), data, cluster = id)
    ),
    "elr_mean()" = rejects(elr_mean(y ~ group, data, cluster = id)),
    "elr_quantile()" = rejects(
      elr_quantile(y ~ group, prob, data = data, cluster = id)
    )
  )
}

sizes <- Map(function(design, name) {
  runs <- simulate_runs(1500L, function() size_run(design))
  rate_rows(runs, name, 50L, "level")
}, nulls, names(nulls))

alternatives <- list(
  "proportional hazards, ratio 0.55" = censored_design(
    list(exponential(), exponential(0.55)), c(0.2, 0.4), "uniform", "linear"
  ),
  "crossing hazards, Weibull shapes 0.8 and 1.5" = censored_design(
    list(weibull(0.8), weibull(1.5)), c(0.2, 0.4), "uniform", "linear"
  )
)

# Few replicates cost power, so these tests have 99.
powers <- Map(function(design, name) {
  runs <- simulate_runs(300L, function() {
    data <- draw_censored(design, 50L)
    tilted <- function(tilt) drm_rejects(drm_fit(y ~ group, data, tilt), 99)
    c(
      "log-rank" = survival::survdiff(y ~ group, data)$chisq > qchisq(0.95, 1),
      "drm_test(), linear" = tilted("linear"),
      "drm_test(), log" = tilted("log"),
      "drm_test(), auto" = rejects(drm_fit(y ~ group, data, "auto")),
      "elr_mean()" = rejects(elr_mean(y ~ group, data))
    )
  })
  rate_rows(runs, name, 50L, "power")
}, alternatives, names(alternatives))

do.call(rbind, c(sizes, powers))
# nolint end
