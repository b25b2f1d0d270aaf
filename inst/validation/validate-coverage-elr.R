# Coverage of the 95% intervals and regions of empirical likelihood, and the
# level of its 5% tests. A set covers when the truth is not rejected.

# Each law has mean 0 and variance 1.
laws <- list(
  normal = function(n) rnorm(n),
  gamma = function(n) (rgamma(n, 3) - 3) / sqrt(3),
  lognormal = function(n) (rlnorm(n) - exp(0.5)) / sqrt(exp(2) - exp(1))
)

# Two columns whose covariance and correlation are 0.6.
pair <- function(n, draw) {
  a <- draw(n)
  cbind(a, b = 0.6 * a + 0.8 * draw(n))
}

groups <- function(n, draw, count) {
  g <- gl(count, n)
  elr_mean(y ~ g, list(y = draw(n * count) * sqrt(as.integer(g)), g = g),
    differences = TRUE
  )
}

regression <- function(n, response, family = gaussian()) {
  data <- list(x = rnorm(n), z = rnorm(n))
  data$y <- response(0.5 * data$x)
  elr_glm(y ~ x + z, family, data)
}

linear <- function(n, draw) regression(n, \(eta) eta + draw(n))

# `fit` is a function of the size and the law; a `truth` of NULL is the fit's
# usual hypothesis.
study <- function(fit, truth, data = "gamma", resample = TRUE) {
  list(fit = fit, truth = truth, data = data, resample = resample)
}

studies <- list(
  "mean" = study(\(n, draw) elr_mean(draw(n)), 0, names(laws)),
  "probability" = study(\(n, draw) elr_mean(runif(n) < 0.3), 0.3, "binary"),
  "two means, jointly" = study(\(n, draw) elr_mean(pair(n, draw)), c(0, 0)),
  "difference of means" = study(\(n, draw) groups(n, draw, 2), c("2 - 1" = 0)),
  "three equal means" = study(\(n, draw) groups(n, draw, 3), NULL),
  "mean, another known" = study(
    \(n, draw) elr_mean(pair(n, draw), known = c(b = 0)), 0
  ),
  "extra equation" = study(
    \(n, draw) elr_mean(pair(n, draw), known = c(b = 0)), NULL
  ),
  "median" = study(\(n, draw) elr_quantile(draw(n)), 0, "normal"),
  "0.9 quantile" = study(
    \(n, draw) elr_quantile(draw(n), 0.9), qnorm(0.9), "normal"
  ),
  "two quartiles, jointly" = study(
    \(n, draw) elr_quantile(draw(n), c(0.25, 0.75)), qnorm(c(0.25, 0.75)),
    "normal"
  ),
  "variance" = study(\(n, draw) elr_var(draw(n)), 1),
  "covariance" = study(\(n, draw) elr_cov(pair(n, draw)), 0.6),
  "correlation" = study(\(n, draw) elr_cov(pair(n, draw), cor = TRUE), 0.6),
  "linear slope" = study(linear, c(x = 0.5)),
  "two slopes, jointly" = study(linear, c(x = 0.5, z = 0)),
  "logistic slope" = study(
    \(n, draw) regression(n, \(eta) rbinom(n, 1, plogis(eta)), binomial()),
    c(x = 0.5), "binary"
  ),
  "Poisson slope" = study(
    \(n, draw) regression(n, \(eta) rpois(n, exp(1 + eta)), poisson()),
    c(x = 0.5), "Poisson"
  ),
  "own equations, a ratio" = study(function(n, draw) {
    elr(\(theta, x) x[, 1L] - theta * x[, 2L], 3 + pair(n, draw), 1)
  }, 1, resample = FALSE),
  "mean of blocks" = study(function(n, draw) {
    elr_mean(arima.sim(list(ar = 0.3), n), block = round(1.5 * n^(1 / 3)))
  }, 0, "AR(1), 0.3")
)

# Whether each calibration rejects. One test serves all of them: they share its
# statistic, and an estimated Bartlett factor is the mean of its replicates.
rejections <- function(fit, truth, resample) {
  test <- lr_test(
    fit, truth,
    calibrate = if (resample) "bootstrap" else "chisq", B = 99
  )
  statistic <- test$statistic[[1L]]
  df <- test$parameter[["df"]]
  regression <- inherits(fit, "elr_glm") || !is.null(fit$groups)
  total <- nobs(fit) / c(fit$block, 1)[1L]
  df2 <- total - if (regression) length(coef(fit)) else df
  scale <- df * if (regression) 1 else (total - 1) / df2
  by_formula <- inherits(fit, "elr_mean") && !regression &&
    is.null(c(fit$known, fit$block))
  factor <- if (by_formula) {
    lr_test(fit, truth, calibrate = "bartlett")$bartlett
  } else if (resample) {
    mean(test$replicates[is.finite(test$replicates)]) / df
  }
  rejected <- c(
    chisq = statistic > qchisq(0.95, df),
    F = statistic > scale * qf(0.95, df, df2),
    bartlett = statistic > factor * qchisq(0.95, df),
    bootstrap = if (resample) test$p.value <= 0.05,
    Wald = if (df <= length(test$null.value)) {
      wald_test(fit, truth)$p.value <= 0.05
    }
  )
  # validate-defaults-elr.R has the defaults of spreads and regressions.
  elsewhere <- inherits(fit, c("elr_var", "elr_cov", "elr_glm"))
  c(
    default = if (!elsewhere) rejected[[lr_test(fit, truth, B = 1)$calibrate]],
    rejected
  )
}

rows <- list()
for (name in names(studies)) {
  one <- studies[[name]]
  for (data in one$data) {
    for (n in c(20, 50, 200)) {
      set.seed(1)
      methods <- names(suppressWarnings(
        rejections(one$fit(n, laws[[data]]), one$truth, one$resample),
        classes = "tiltlik_warning"
      ))
      # Data that are refused, separated or unsolved count as a rejection.
      runs <- simulate_runs(2000L, function() {
        tryCatch(
          rejections(one$fit(n, laws[[data]]), one$truth, one$resample),
          tiltlik_error = function(e) rep(NA, length(methods))
        )
      })
      runs[is.na(runs)] <- TRUE
      level <- is.null(one$truth)
      rows <- c(rows, lapply(seq_along(methods), function(j) {
        rate_row(
          paste0(name, ": ", methods[j]), data, n,
          if (level) "level" else "coverage", runs[, j] == level,
          methods[j] == "default"
        )
      }))
    }
  }
}
do.call(rbind, rows)
