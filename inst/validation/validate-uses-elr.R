# The further uses of empirical likelihood in Jullum's (2016) lecture, written
# as in vignette("empirical-likelihood").

rejects <- function(fit, null = NULL, ...) {
  lr_test(fit, null, ...)$p.value <= 0.05
}

poisson_check <- function(n) {
  equations <- function(theta, x) cbind(x - theta, (x - theta)^2 - theta)
  rejects(elr(equations, rpois(n, 3), 3))
}

# The bandwidth is small enough for the bias to be under the standard error.
local_mean <- function(n) {
  x <- runif(n, 0, 3)
  equations <- function(theta, y) dnorm(x, 1, 0.15) * (y - theta)
  rejects(elr(equations, sin(x) + (rgamma(n, 3) - 3) / 4, 1), sin(1))
}

missing_values <- function(n) {
  x <- rnorm(n)
  seen <- runif(n) < plogis(1 + 0.7 * x)
  equations <- function(theta, y) {
    chance <- plogis(theta[2L] + theta[3L] * x)
    weighted <- ifelse(seen, (y - theta[1L]) / chance, 0)
    cbind(weighted, cbind(1, x) * (seen - chance))
  }
  fit <- elr(equations, ifelse(seen, x + rnorm(n), NA), c(mean = 0, 1, 0))
  rejects(fit, c(mean = 0))
}

# A logistic model, with the population's prevalence of one half.
known_prevalence <- function(n) {
  x <- rnorm(n)
  equations <- function(theta, y) {
    cbind(cbind(1, x) * (y - plogis(theta[1L] + theta[2L] * x)), y - 0.5)
  }
  rejects(elr(equations, rbinom(n, 1, plogis(x)), c(a = 0, b = 1)), c(a = 0))
}

# 60 variables, whose correlations are all 0.2.
many_means <- function(n, draw, shift = 0) {
  x <- matrix(2 * draw(n * 60L) + draw(n), n) / sqrt(5)
  rejects(elr_mean(x + shift, adjust = "penalized"), numeric(60L), B = 99)
}

study <- function(method, data, n, kind, run, runs = 600L) {
  rejected <- simulate_runs(runs, function() run(n))[, 1L]
  rate_row(method, data, n, kind, rejected == (kind != "coverage"))
}

skewed <- function(n) (rgamma(n, 3) - 3) / sqrt(3)
wide <- "60 means, penalized"
rbind(
  study("goodness of fit", "Poisson", 100L, "level", poisson_check),
  study("goodness of fit", "Poisson", 400L, "level", poisson_check),
  study("local mean", "gamma", 300L, "coverage", local_mean),
  study("mean with missing values", "normal", 200L, "coverage", missing_values),
  study(
    "logistic intercept, prevalence known", "binary", 200L, "coverage",
    known_prevalence
  ),
  study(wide, "normal", 20L, "level", \(n) many_means(n, rnorm), 3000L),
  study(wide, "gamma", 20L, "level", \(n) many_means(n, skewed), 3000L),
  study(
    paste(wide, "each 0.3 off", sep = ", "), "normal", 20L, "power",
    \(n) many_means(n, rnorm, 0.3), 200L
  )
)
