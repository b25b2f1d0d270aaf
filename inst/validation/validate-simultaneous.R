# How often confint(simultaneous = TRUE) covers every coefficient at once,
# beside separate intervals, in each family.
designs <- list(
  "`elr_mean()`, five gamma groups of 40" = function() {
    data <- data.frame(group = gl(5L, 40L), y = rgamma(200L, 4))
    list(fit = elr_mean(y ~ group, data), parm = 1:5, truth = rep(4, 5L))
  },
  "`drm_fit()`, five normal groups of 40" = function() {
    data <- data.frame(group = gl(5L, 40L))
    data$y <- rnorm(200L, 0.25 * (as.integer(data$group) - 1))
    list(fit = drm_fit(y ~ group, data), parm = 2L * 1:4, truth = 0.25 * 1:4)
  },
  "`tilt_glm()`, four correlated slopes, 100 rows" = function() {
    x <- matrix(rnorm(400L), 100L) + rnorm(100L)
    y <- 0.3 * x[, 1L] + rnorm(100L)
    list(fit = tilt_glm(y ~ x), parm = 2:5, truth = c(0.3, 0, 0, 0))
  },
  "`elr_glm()`, four slopes, 30 clusters of 5" = function() {
    id <- rep(1:30, each = 5L)
    x <- matrix(rnorm(600L), 150L) + rnorm(30L)[id]
    y <- 0.3 * x[, 1L] + rnorm(30L)[id] + rnorm(150L)
    fit <- elr_glm(y ~ x, cluster = id)
    list(fit = fit, parm = 2:5, truth = c(0.3, 0, 0, 0))
  }
)

do.call(rbind, lapply(names(designs), function(name) {
  hits <- simulate_runs(500L, function() {
    case <- designs[[name]]()
    vapply(c(TRUE, FALSE), function(simultaneous) {
      ends <- confint(case$fit, case$parm, simultaneous = simultaneous)
      all(covers(ends[, 1L], ends[, 2L], case$truth))
    }, NA)
  })
  rbind(
    rate_row("Simultaneous", name, NA, "coverage", hits[, 1L]),
    rate_row("Separate", name, NA, "coverage", hits[, 2L], default = FALSE)
  )
}))
