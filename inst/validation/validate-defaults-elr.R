# The defaults of empirical likelihood with 50 rows, with many restrictions,
# and with several groups. A set covers when the truth is not rejected.

# Each law has mean 0 and variance 1.
laws <- list(
  normal = function(n) rnorm(n),
  gamma = function(n) (rgamma(n, 3) - 3) / sqrt(3),
  exponential = function(n) rexp(n) - 1
)

pair <- function(draw) {
  a <- draw(50L)
  cbind(a, b = 0.6 * a + 0.8 * draw(50L))
}

rejects <- function(fit, null = NULL, ...) {
  tryCatch(
    lr_test(fit, null, B = 399, ...)$p.value <= 0.05,
    tiltlik_error = function(e) TRUE
  )
}

# The signed bootstrap's critical value is over 3 in practice, so a smaller
# statistic needs no resampling.
spread_rejects <- function(fit, null = NULL) {
  lr_test(fit, null, calibrate = "chisq")$statistic > 3 && rejects(fit, null)
}

slope <- function(response, family = gaussian()) {
  data <- list(x = rnorm(50L), z = rnorm(50L))
  data$y <- response(data$x)
  rejects(elr_glm(y ~ x + z, family, data), c(x = 0.5))
}

slopes <- function(n, count, draw, effect = 0, ...) {
  data <- data.frame(matrix(rnorm(n * count), n))
  data$y <- effect * data$X1 + draw(n)
  rejects(elr_glm(y ~ ., data = data), ...)
}

groups <- function(draw, count) list(y = draw(50L * count), g = gl(count, 50L))

study <- function(method, kind, run, data = names(laws), n = 50L,
                  runs = 2000L) {
  do.call(rbind, lapply(data, function(law) {
    rejected <- simulate_runs(runs, function() run(laws[[law]]))[, 1L]
    rate_row(method, law, n, kind, rejected == (kind != "coverage"))
  }))
}

two <- c("normal", "gamma")
rbind(
  study("variance", "coverage", \(draw) spread_rejects(elr_var(draw(50L)), 1)),
  study("covariance", "coverage", \(draw) {
    spread_rejects(elr_cov(pair(draw)), 0.6)
  }),
  study("correlation", "coverage", \(draw) {
    spread_rejects(elr_cov(pair(draw), cor = TRUE), 0.6)
  }),
  study("linear slope", "coverage", \(draw) slope(\(x) x / 2 + draw(50L))),
  study("slope, unequal variances", "coverage", \(draw) {
    slope(\(x) x / 2 + (0.3 + abs(x)) * draw(50L))
  }, two, runs = 1000L),
  study("logistic slope", "coverage", \(draw) {
    slope(\(x) rbinom(50L, 1, plogis(x / 2)), binomial())
  }, "binary", runs = 1000L),
  study("Poisson slope", "coverage", \(draw) {
    slope(\(x) rpois(50L, exp(1 + x / 2)), poisson())
  }, "Poisson", runs = 1000L),
  study("two slopes", "level", \(draw) {
    slopes(50L, 2L, draw)
  }, two, runs = 1000L),
  study("seven slopes", "level", \(draw) slopes(34L, 7L, draw), two, 34L, 500L),
  study("seven slopes, one of them 1", "power", \(draw) {
    slopes(34L, 7L, draw, 1)
  }, "normal", 34L, 200L),
  study("two equal variances", "level", \(draw) {
    spread_rejects(elr_var(y ~ g, groups(draw, 2L)))
  }, two, runs = 500L),
  study("two equal medians", "level", \(draw) {
    rejects(elr_quantile(y ~ g, groups(draw, 2L)))
  }, "gamma", runs = 1000L),
  study("three equal medians", "level", \(draw) {
    rejects(elr_quantile(y ~ g, groups(draw, 3L)))
  }, "gamma", runs = 1000L)
)
