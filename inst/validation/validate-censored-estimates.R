# The coverage of intervals for censored data, and the quantiles' error beside
# Kaplan and Meier's. All figures are for the second group, the more censored.
source("inst/validation/designs-censored.R", local = TRUE)
# The linter cannot see that file's functions.
# nolint start: object_usage_linter.

designs <- list(
  "exponential; 20% and 60% censored" = censored_design(
    list(exponential(), exponential(0.6)), c(0.2, 0.6), "exponential", "linear"
  ),
  "crossing Weibulls, auto; 20% and 40% censored" = censored_design(
    list(weibull(0.8), weibull(1.5)), c(0.2, 0.4), "uniform", "auto"
  ),
  "lognormal; 20% and 50% below limits" = censored_design(
    list(lognormal(0.5), lognormal()), c(0.2, 0.5), "limits", "log"
  ),
  "pairs; 20% and 50% censored" = censored_design(
    list(exponential(), exponential(0.6)), c(0.2, 0.5), "pairs", "linear"
  )
)

# A quantile beyond the horizon has an interval that is open on that side.
covered <- function(table, truth, row = 2L) {
  ends <- c(table$conf.low[row], table$conf.high[row])
  ends <- ifelse(is.na(ends), c(-Inf, Inf), ends)
  covers(ends[1L], ends[2L], truth)
}

accepts <- function(fit, truth, index = 2L) {
  names(truth) <- names(coef(fit))[index]
  or_missing(lr_test(fit, truth)$p.value > 0.05)
}

grid <- ppoints(2000L)

estimates_run <- function(design) {
  data <- draw_censored(design, 50L)
  id <- data$id
  left <- design$scheme == "limits"
  probs <- if (left) c(0.75, 0.5) else c(0.25, 0.5)
  truth <- design$laws[[2L]](probs)
  fit <- drm_fit(y ~ group, data, design$tilt, cluster = id)
  means <- vapply(design$laws, function(law) {
    mean((if (left) pmax else pmin)(law(grid), fit$horizon))
  }, 1)
  restricted <- drm_mean(fit)
  quantiles <- quantile(fit, probs, group = "2")
  empirical <- elr_quantile(y ~ group, probs, data = data, cluster = id)
  mean_fit <- elr_mean(y ~ group, data, cluster = id)
  c(
    "drm_cdf()" = covered(drm_cdf(fit, truth[1L]), probs[1L]),
    "quantile(), quartile" = covered(quantiles, truth[1L], 1L),
    "quantile(), median" = covered(quantiles, truth[2L]),
    "drm_mean()" = covered(restricted, means[2L]),
    "drm_compare(), means" = covered(drm_compare(restricted), diff(means), 1L),
    "elr_cdf()" = accepts(
      elr_cdf(y ~ group, truth[1L], data, cluster = id), probs[1L]
    ),
    "elr_quantile(), quartile" = accepts(empirical, truth[1L], 3L),
    "elr_mean()" = accepts(mean_fit, means[2L]),
    "elr_mean(), difference" =
      lr_test(mean_fit, rbind(c(-1, 1)), diff(means))$p.value > 0.05,
    ours = quantiles$estimate - truth,
    theirs = unname(coef(empirical)[3:4] - truth)
  )
}

# The ratio of root mean squared errors, where both estimates exist.
error_row <- function(runs, j, name) {
  squares <- na.omit(runs[, paste0(c("ours", "theirs"), j)])^2
  relative <- sweep(squares, 2L, colMeans(squares), `/`)
  rate <- sqrt(mean(squares[, 1L]) / mean(squares[, 2L]))
  data.frame(
    method = c("quartile", "median")[j], data = name, n = 50L, kind = "error",
    default = TRUE, runs = nrow(squares), rate,
    mc_error = rate * sd(relative %*% c(0.5, -0.5)) / sqrt(nrow(squares))
  )
}

do.call(rbind, Map(function(design, name) {
  runs <- simulate_runs(1000L, function() estimates_run(design))
  rates <- runs[, !grepl("^(ours|theirs)", colnames(runs))]
  rbind(
    rate_rows(rates, name, 50L, "coverage"),
    error_row(runs, 1L, name), error_row(runs, 2L, name)
  )
}, designs, names(designs)))
# nolint end
