# Two questions about smoothing. How often does the default density call equal
# groups different? And would a regression gain from a kernel that follows its
# covariates' correlation, as a density does?
runs <- getOption("tiltlik.runs", 100L)

level <- function(name, draw, at, tilt) {
  hits <- simulate_runs(runs, function() {
    data <- data.frame(x = draw(200L), group = gl(2L, 100L))
    fit <- drm_fit(x ~ group, data, tilt)
    drm_compare(drm_density(fit, at))$p.unadjusted < 0.05
  })
  do.call(rbind, lapply(seq_along(at), function(j) {
    paper_row(name, paste("Level at", at[j]), hits[, j])
  }))
}

# Rotating the covariates to their principal axes turns such a kernel into one
# with a bandwidth for each.
regression <- function(name, curve) {
  errors <- simulate_runs(runs %/% 10L, function() {
    x <- matrix(rnorm(800L), ncol = 2L) %*% chol(diag(0.1, 2L) + 0.9)
    truth <- curve(x[, 1L], x[, 2L])
    y <- truth + rnorm(400L, sd = 0.5)
    vapply(list(x, prcomp(x)$x), function(covariates) {
      fit <- drm_fit(. ~ group, data.frame(covariates, y, group = 1:2))
      mean((fitted(drm_regress(fit, y ~ .)) - truth)^2)
    }, 1)
  })
  rbind(
    paper_row(name, "A bandwidth for each covariate", errors[, 1L]),
    paper_row(name, "A kernel along the principal axes", errors[, 2L])
  )
}

rbind(
  level("Normal", rnorm, c(0, 1.3), "linear"),
  level("Lognormal", rlnorm, c(0.4, 3), "log"),
  regression("sin(2 a)", function(a, b) sin(2 * a)),
  regression("sin(a + b)", function(a, b) sin(a + b)),
  regression("sin(2 a) + b^2 / 2", function(a, b) sin(2 * a) + b^2 / 2)
)
