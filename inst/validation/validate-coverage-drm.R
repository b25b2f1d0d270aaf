# The coverage of each interval, and the level of each test, of the density
# ratio model. The tilt is right. Rows are made from normal scores, so that
# correlated scores give pairs with the same margins.
laws <- list(
  normal = list(
    quantile = function(p, second) qnorm(p, 0.5 * second),
    cdf = function(x, second) pnorm(x, 0.5 * second),
    tilt = "linear", theta = c(-0.125, 0.5), means = c(0, 0.5),
    wider = "quadratic", slopes = c(0.5, 0)
  ),
  gamma = list(
    quantile = function(p, second) qgamma(p, 3 + second),
    cdf = function(x, second) pgamma(x, 3 + second),
    tilt = "log", theta = c(-log(3), 1), means = c(3, 4),
    wider = "gamma", slopes = c(0, 1)
  )
)

draw <- function(law, second, correlation = 0) {
  n <- length(second) / 2
  scores <- sqrt(correlation) * rnorm(n) + sqrt(1 - correlation) * rnorm(2 * n)
  data.frame(x = law$quantile(pnorm(scores), second), second, pair = seq_len(n))
}

true_divergence <- function(law) {
  ratio <- function(p, second) {
    x <- law$quantile(p, second)
    exp(law$theta[1L] + law$theta[2L] * if (law$tilt == "log") log(x) else x)
  }
  2 * integrate(function(p) {
    log(2 / (1 + ratio(p, 0))) + log(2 / (1 + 1 / ratio(p, 1)))
  }, 0, 1)$value
}

interval_hits <- function(law, n, divergence) {
  second <- rep(0:1, each = n)
  data <- draw(law, second)
  fit <- drm_fit(x ~ second, data, law$tilt)
  slope <- function(fit, ...) {
    ends <- confint(fit, 2L, ...)
    covers(ends[1L], ends[2L], law$theta[2L])
  }
  last <- function(table, truth) {
    utils::tail(covers(table$conf.low, table$conf.high, truth), 1L)
  }
  at <- law$quantile(c(0.1, 0.5), 1)
  cdf <- drm_cdf(fit, at)
  means <- drm_mean(fit)
  quantiles <- quantile(fit, c(0.9, 0.5))
  intercept <- confint(fit, 1L)
  ends <- drm_test(x ~ second, data, law$tilt, B = 199)$conf.int
  wider <- drm_fit(x ~ second, data, law$wider)
  null <- setNames(law$slopes, names(coef(wider))[-1L])
  paired <- draw(law, second, 0.6)
  c(
    "Slope, profile" = slope(fit),
    "Slope, Wald*" = slope(fit, method = "wald"),
    "Slope, sandwich*" = slope(fit, method = "wald", type = "sandwich"),
    "Slope, Bartlett*" = slope(fit, calibrate = "bartlett", B = 199),
    "Slope, bootstrap*" = slope(fit, calibrate = "bootstrap", B = 199),
    "Slope, paired" = slope(
      drm_fit(x ~ second, paired, law$tilt, cluster = paired$pair)
    ),
    "Slope, ridge with lambda = 1" = slope(update(fit, lambda = 1)),
    "Intercept" = covers(intercept[1L], intercept[2L], law$theta[1L]),
    "Two slopes, profile region" = lr_test(wider, null)$p.value > 0.05,
    "Two slopes, Wald region*" = wald_test(wider, null)$p.value > 0.05,
    "CDF at the median" = last(cdf, 0.5),
    "CDF at the 10% point" = last(cdf[3L, ], 0.1),
    "Mean" = last(means, law$means[2L]),
    "Median" = last(quantiles, at[2L]),
    "90% quantile" = last(quantiles[3L, ], law$quantile(0.9, 1)),
    "Difference of CDFs" = last(drm_compare(cdf), 0.5 - law$cdf(at[2L], 0)),
    "Difference of means" = last(drm_compare(means), diff(law$means)),
    "Difference of medians" = last(
      drm_compare(quantiles), at[2L] - law$quantile(0.5, 0)
    ),
    "Divergence" = covers(ends[1L], ends[2L], divergence),
    "Box-Cox power" = if (law$tilt == "log") {
      lr_test(update(fit, tilt = "boxcox"), c(power = 0))$p.value > 0.05
    }
  )
}

test_rejections <- function(law, n) {
  x <- draw(law, numeric(2 * n))$x
  paired <- draw(law, numeric(2 * n), 0.6)$x
  three <- list(x = law$quantile(runif(3 * n), 0), group = gl(3L, n))
  shifted <- drm_fit(x ~ second, draw(law, rep(0:1, each = n)), law$tilt)
  test <- function(x, ..., B = 99) {
    drm_test(x ~ gl(2L, n), tilt = law$tilt, B = B, ...)$p.value
  }
  0.05 >= c(
    "Ratio, default" = test(x),
    "Ratio, chi-squared*" = test(x, calibrate = "chisq"),
    "Wald*" = test(x, statistic = "wald"),
    "Ratio, Bartlett*" = test(x, calibrate = "bartlett", B = 199),
    "Ratio, bootstrap*" = test(x, calibrate = "bootstrap"),
    "Ratio, permutation*" = test(x, calibrate = "permutation"),
    "Ridge, Wald*" = test(x, lambda = 1, statistic = "wald"),
    "Lasso, permutation" = test(x, lambda = 1, q = 1, B = 39),
    "Paired, permutation" = test(paired, paired = TRUE),
    "Paired, Wald*" = test(paired, paired = TRUE, statistic = "wald"),
    "Three groups, two terms" =
      drm_test(x ~ group, three, law$wider, B = 99)$p.value,
    "anova()" = anova(shifted, update(shifted, tilt = law$wider))[2L, 3L],
    "Goodness of fit" = drm_gof(shifted, B = 39)$p.value[2L],
    "Box-Cox, permutation" = if (law$tilt == "log") {
      drm_test(x ~ gl(2L, n), tilt = "boxcox", B = 19)$p.value
    }
  )
}

# A star marks what is not the default.
rates <- function(hits, name, n, kind) {
  do.call(rbind, lapply(colnames(hits), function(method) {
    rate_row(
      sub("*", "", method, fixed = TRUE), name, n, kind, hits[, method],
      default = !endsWith(method, "*")
    )
  }))
}

law_rows <- function(name, n) {
  law <- laws[[name]]
  divergence <- true_divergence(law)
  hits <- simulate_runs(2000L, function() interval_hits(law, n, divergence))
  rejections <- simulate_runs(2000L, function() test_rejections(law, n))
  rbind(rates(hits, name, n, "coverage"), rates(rejections, name, n, "level"))
}

lognormal_rows <- function(n) {
  hits <- simulate_runs(2000L, function() {
    data <- data.frame(x = rlnorm(2 * n, c(0, 0.5)), group = 1:2)
    means <- drm_mean(drm_fit(x ~ group, data, "log"), group = 2)
    c(Mean = covers(means$conf.low, means$conf.high, exp(1)))
  })
  rates(hits, "lognormal", n, "coverage")
}

sizes <- c(20, 50, 200)
do.call(rbind, c(
  Map(law_rows, rep(names(laws), each = 3L), sizes),
  lapply(sizes, lognormal_rows)
))
