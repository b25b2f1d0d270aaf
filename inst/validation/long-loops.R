# One job for each long loop, to be interrupted. Each function makes its data
# and returns the job, which would run for many seconds.
library(tiltlik)
options(tiltlik.progress = FALSE)

loop_data <- function(n, columns = 1L) {
  set.seed(1)
  list(
    x = matrix(rnorm(n * columns), n), y = rgamma(n, 3), group = gl(2L, 1L, n)
  )
}

loop_fit <- function(n, columns) drm_fit(x ~ group, loop_data(n, columns))

long_loops <- list(
  newton = function() {
    data <- loop_data(2e4, 40L)
    data$group <- gl(100L, 1L, 2e4)
    function() drm_fit(x ~ group, data)
  },
  permutations = function() {
    fit <- loop_fit(1e4, 2L)
    function() lr_test(fit, calibrate = "permutation", B = 1e7)
  },
  path = function() {
    fit <- loop_fit(2000, 100L)
    function() drm_path(fit, q = 0.5, B = 1e4)
  },
  gof = function() {
    fit <- loop_fit(2e4, 4L)
    function() drm_gof(fit, B = 1e5)
  },
  density = function() {
    fit <- loop_fit(1e5, 3L)
    function() drm_density(fit, fit$x, bw = rep(1, 3), exact = TRUE)
  },
  bandwidth = function() {
    fit <- loop_fit(1e5, 2L)
    function() drm_bandwidth(fit, method = "cv", exact = TRUE)
  },
  regression = function() {
    fit <- loop_fit(1e5, 3L)
    function() drm_regress(fit, x1 ~ x2 + x3, exact = TRUE)
  },
  glm = function() {
    fit <- tilt_glm(y ~ x, loop_data(2e4, 3L), "log")
    function() lr_test(fit, calibrate = "bootstrap", B = 1e6)
  },
  elr = function() {
    fit <- elr_glm(y ~ x, data = loop_data(2e4, 3L))
    function() lr_test(fit, "x1", calibrate = "bootstrap", B = 1e6)
  }
)
