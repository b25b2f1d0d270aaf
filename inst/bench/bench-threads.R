# Two threads against one. The answers must be identical. The two sides take
# turns, so that a change in the machine's load falls on both.
thread_row <- function(work, prepare) {
  runs <- lapply(1:2, function(n) prepare(tilt_control(threads = n)))
  answers <- lapply(runs, function(run) {
    set.seed(1)
    run()
  })
  stopifnot(identical(answers[[1L]], answers[[2L]]))
  turns <- replicate(11L, vapply(runs, timed, 0))
  speed_row(work, "one thread", median(turns[2L, ]), median(turns[1L, ]), NA)
}

normal_rows <- function(n, terms, groups) {
  group <- gl(groups, 1L, n)
  x <- matrix(rnorm(n * terms, as.integer(group) / 5), n)
  list(x = x, y = rgamma(n, 3, exp(-x[, 1L] / 5)), group = group)
}
long <- normal_rows(1e7, 2L, 2L)
wide <- normal_rows(1e6, 5L, 5L)
small <- normal_rows(1e4, 3L, 2L)

rbind(
  thread_row("drm_fit(), two groups, n = 1e7", function(control) {
    function() coef(drm_fit(x ~ group, long, control = control))
  }),
  thread_row("drm_fit(), five groups and terms, n = 1e6", function(control) {
    function() coef(drm_fit(x ~ group, wide, control = control))
  }),
  thread_row("tilt_glm(), n = 1e6", function(control) {
    function() coef(tilt_glm(y ~ x, wide, "log", control = control))
  }),
  thread_row("Exact density, 1e8 pairs", function(control) {
    fit <- drm_fit(x ~ group, small, control = control)
    function() drm_density(fit, fit$x, 1, se = FALSE, exact = TRUE)$estimate
  }),
  thread_row("1,000 permutations, n = 1e4", function(control) {
    fit <- drm_fit(x ~ group, small, control = control)
    function() lr_test(fit, calibrate = "permutation")$replicates
  }),
  thread_row("1,000 bootstrap statistics of means, n = 1e4", function(control) {
    fit <- elr_mean(small$x, control = control)
    function() lr_test(fit, coef(fit), calibrate = "bootstrap")$replicates
  })
)
