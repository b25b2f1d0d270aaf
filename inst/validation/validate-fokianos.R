# Fokianos (2008), Table 1 and Figure 1: lognormal samples and the log tilt. The
# table was computed with half the penalty of the paper's equation (4), so its
# lambda is twice ours.

# The slope and the Wald statistic at each lambda. A separated fit has neither.
estimates <- function(beta, second, lambdas, runs) {
  group <- rep(1:2, c(second, 10))
  simulate_runs(runs, function() {
    data <- list(x = rlnorm(length(group), beta * (group == 2)))
    vapply(lambdas, function(lambda) {
      fit <- drm_fit(x ~ group, data, "log", lambda = lambda)
      slope <- coef(fit)[[2L]]
      if (is.finite(slope)) c(slope, slope^2 / vcov(fit)[2L, 2L]) else c(NA, NA)
    }, numeric(2L))[seq_len(2L * length(lambdas))]
  })
}

published <- data.frame(
  beta = rep(0:1, each = 6), second = rep(c(10, 30), each = 3),
  lambda = c(0, 0.25, 0.5),
  mean = c(
    0.0193, 0.0089, -0.0181, -0.0189, 0.0070, 0.0027,
    1.4123, 1.0023, 0.8525, 1.1321, 1.0122, 0.8978
  ),
  mse = c(
    0.3488, 0.2301, 0.1821, 0.1728, 0.1540, 0.1138,
    9.7126, 0.2486, 0.1718, 0.3999, 0.1746, 0.1450
  ),
  rejects = c(
    0.021, 0.043, 0.050, 0.038, 0.057, 0.045,
    0.402, 0.530, 0.550, 0.707, 0.750, 0.749
  )
)

table_rows <- function(row) {
  runs <- na.omit(estimates(row$beta, row$second, row$lambda, 4000L))
  setting <- sprintf(
    "beta %d, sizes 10 and %d, lambda %g", row$beta, row$second, row$lambda
  )
  rbind(
    paper_row(setting, "mean", runs[, 1L], row$mean),
    paper_row(setting, "MSE", (runs[, 1L] - row$beta)^2, row$mse),
    paper_row(setting, "rejects", runs[, 2L] > qchisq(0.95, 1), row$rejects)
  )
}

# The figure has no printed numbers. Its top panel is the null law of the Wald
# statistic, and its lower ones the error along lambda.
figure_rows <- function() {
  null <- estimates(0, 10, 0.5, 4000L)[, 2L]
  lambdas <- c(0.05, 0.1, 0.25, 0.5, 1, 2, 4)
  errors <- (estimates(1, 10, lambdas, 2000L)[, c(TRUE, FALSE)] - 1)^2
  do.call(rbind, c(
    lapply(c(0.25, 0.5, 0.75, 0.9, 0.95, 0.99), function(p) {
      paper_row(p, "Figure 1: Wald CDF", null <= qchisq(p, 1))
    }),
    lapply(seq_along(lambdas), function(j) {
      paper_row(lambdas[j], "Figure 1: MSE", errors[, j])
    })
  ))
}

rbind(
  do.call(rbind, lapply(split(published, 1:12), table_rows)), figure_rows()
)
