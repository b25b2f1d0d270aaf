# Coverage of 95% intervals and regions for a mean under each calibration and
# each adjustment in Jullum (2016). The lecture gives no figures. A set covers
# when the test of the true mean does not reject it.
laws <- list(
  "normal" = function(n) rnorm(n),
  "exponential" = function(n) rexp(n) - 1,
  "two exponentials" = function(n) matrix(rexp(2 * n) - 1, n)
)
calibrations <- c("chisq", "F", "bartlett", "bootstrap")
adjustments <- c("adjusted", "balanced", "extended", "penalized")

one_run <- function(x) {
  truth <- numeric(NCOL(x))
  fit <- elr_mean(x)
  tests <- c(
    lapply(calibrations, function(calibrate) {
      lr_test(fit, truth, calibrate = calibrate, B = 99)
    }),
    lapply(adjustments, function(adjust) {
      lr_test(elr_mean(x, adjust = adjust), truth, calibrate = "chisq")
    })
  )
  covered <- vapply(tests, function(test) isTRUE(test$p.value > 0.05), NA)
  c(
    setNames(covered, c(calibrations, adjustments)),
    "inside the hull" = is.finite(tests[[1L]]$statistic[[1L]])
  )
}

designs <- expand.grid(n = c(10, 20), law = names(laws))
do.call(rbind, Map(function(n, law) {
  runs <- simulate_runs(2000L, function() one_run(laws[[law]](n)))
  do.call(rbind, lapply(colnames(runs), function(method) {
    paper_row(paste0(law, ", n = ", n), method, runs[, method])
  }))
}, designs$n, as.character(designs$law)))
