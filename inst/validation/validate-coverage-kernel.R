# The coverage of densities' and regressions' intervals, and the level of their
# comparisons. The linear tilt is true in every design. The densities are the
# paper's; validate-density.R has the default.
runs <- getOption("tiltlik.runs", 2000L)

# In each law, y is x / 2 plus noise. `moved` is 0 for the first group; for the
# second it tilts both x and the noise. `at` is the mode of x and its 90% point.
laws <- list(
  normal = list(
    draw = function(n, moved) rnorm(n, moved / 2),
    density = dnorm, quantile = qnorm, mean = 0, at = c(0, qnorm(0.9))
  ),
  `gamma (shape 3)` = list(
    draw = function(n, moved) rgamma(n, 3, 1 - moved / 4),
    density = function(x) dgamma(x, 3), quantile = function(p) qgamma(p, 3),
    mean = 3, at = c(2, qgamma(0.9, 3))
  )
)

draw_fit <- function(law, n, moved) {
  x <- c(law$draw(n, 0), law$draw(n, moved))
  y <- x / 2 + c(law$draw(n, 0), law$draw(n, moved))
  drm_fit(cbind(x, y) ~ group, list(x = x, y = y, group = gl(2L, n)))
}

# Here the mean of y is a wave that peaks at the mode of x.
draw_wave <- function(law, n, moved) {
  x <- c(law$draw(n, 0), law$draw(n, moved))
  y <- cos(2 * (x - law$at[1L])) + rnorm(2L * n, sd = 0.5)
  drm_fit(cbind(x, y) ~ group, list(x = x, y = y, group = gl(2L, n)))
}

places <- c("at the mode", "at the 90% point")
plain <- "(bias = FALSE)"
paper <- "(plug-in)"

inside <- function(table, truth, ...) {
  setNames(covers(table$conf.low, table$conf.high, truth), paste(...))
}

rejects <- function(table, ...) {
  p_values <- drm_compare(table)$p.unadjusted
  setNames((p_values < 0.05) %in% TRUE, paste("Equal", ...))
}

interval <- function(model, at, ...) predict(model, at, se.fit = TRUE, ...)

density_coverage <- function(law, n) {
  fit <- draw_fit(law, n, 1)
  density <- drm_density(fit, law$at, "1", "plugin", "x", bounds = NULL)
  bw <- attr(density, "bw")
  unwidened <- drm_density(fit, law$at, "1", bw, "x", bias = FALSE)
  smoothed <- vapply(law$at, function(at) {
    integrate(function(u) dnorm(u) * law$density(at + c(bw) * u), -8, 8)$value
  }, 1)
  c(
    inside(density, law$density(law$at), "Density", places, paper),
    inside(unwidened, law$density(law$at), "Density", places, plain),
    inside(unwidened, smoothed, "Smoothed density", places, plain)
  )
}

line_coverage <- function(law, n) {
  model <- drm_regress(draw_fit(law, n, 1), y ~ x)
  c(
    inside(
      interval(model, law$at, "1"), law$at / 2 + law$mean, "Linear mean", places
    ),
    inside(
      interval(model, law$at[1L], "1", probs = c(0.5, 0.9)),
      law$at[1L] / 2 + law$quantile(c(0.5, 0.9)),
      "Linear", c("median", "90% quantile"), places[1L]
    )
  )
}

wave_coverage <- function(law, n) {
  model <- drm_regress(draw_wave(law, n, 1), y ~ x)
  label <- "Wave's mean at its peak"
  c(
    inside(interval(model, law$at[1L], "1"), 1, label),
    inside(interval(model, law$at[1L], "1", bias = FALSE), 1, label, plain)
  )
}

# With normal data, a local constant from (22) has a limit in closed form: x and
# y are smoothed to a normal pair, and the law of y given x is weighted by y's
# own.
observed_coverage <- function(law, n) {
  model <- drm_regress(draw_fit(law, n, 1), y ~ x, 0.5, "observed")
  slope <- 0.5 / 1.25
  limit <- slope * law$at * 1.25 / (1.25 + 1.5 - 0.5 * slope)
  inside(
    interval(model, law$at, "1", bias = FALSE), limit, "Limit of (22)", places,
    plain
  )
}

density_level <- function(law, n) {
  fit <- draw_fit(law, n, 0)
  densities <- function(...) {
    drm_density(fit, law$at, NULL, "plugin", "x", bounds = NULL, ...)
  }
  c(
    rejects(densities(), "densities", places, paper),
    rejects(densities(bias = FALSE), "densities", places, plain)
  )
}

line_level <- function(law, n) {
  model <- drm_regress(draw_fit(law, n, 0), y ~ x)
  c(
    rejects(interval(model, law$at), "linear means", places),
    rejects(
      interval(model, law$at[1L], probs = 0.5), "linear medians", places[1L]
    )
  )
}

wave_level <- function(law, n) {
  model <- drm_regress(draw_wave(law, n, 0), y ~ x)
  label <- "waves at their peak"
  c(
    rejects(interval(model, law$at[1L]), label),
    rejects(interval(model, law$at[1L], bias = FALSE), label, plain)
  )
}

study <- function(run, kind, data = names(laws)) {
  designs <- expand.grid(
    n = c(20L, 50L, 200L), law = data, stringsAsFactors = FALSE
  )
  do.call(rbind, Map(function(n, law) {
    hits <- simulate_runs(runs, function() run(laws[[law]], n))
    do.call(rbind, lapply(colnames(hits), function(method) {
      rate_row(method, law, n, kind, hits[, method], !any(
        endsWith(method, c(plain, paper))
      ))
    }))
  }, designs$n, designs$law))
}

rbind(
  study(density_coverage, "coverage"), study(line_coverage, "coverage"),
  study(wave_coverage, "coverage", "normal"),
  study(observed_coverage, "coverage", "normal"),
  study(density_level, "level"), study(line_level, "level", "normal"),
  study(wave_level, "level", "normal")
)
