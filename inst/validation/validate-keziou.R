# Keziou and Leoni-Aubin (2008), Examples 1 and 2. The paper gives curves and no
# numbers, so its column is empty.
laws <- list(
  normal = list(draw = function(n, beta) rnorm(n, beta), tilt = "linear"),
  lognormal = list(draw = function(n, beta) rlnorm(n, beta), tilt = "log"),
  gamma = list(draw = function(n, beta) rgamma(n, 3 + beta), tilt = "log")
)

rejection_rows <- function(name, beta) {
  law <- laws[[name]]
  p_values <- simulate_runs(2000L, function() {
    x <- law$draw(50, 0)
    y <- law$draw(50, beta)
    fit <- drm_fit(c(x, y) ~ gl(2, 50), tilt = law$tilt)
    c(
      ratio = lr_test(fit)$p.value, Wald = wald_test(fit)$p.value,
      t = t.test(x, y, var.equal = TRUE)$p.value,
      Wilcoxon = wilcox.test(x, y)$p.value
    )
  })
  do.call(rbind, lapply(colnames(p_values), function(test) {
    paper_row(paste(name, beta), test, p_values[, test] <= 0.05)
  }))
}

approximation_rows <- function(n, beta) {
  setting <- paste("approximation", n, beta)
  samplers <- list(rnorm, function(n) rnorm(n, beta))
  rejects <- simulate_runs(2000L, function() {
    drm_test(rnorm(n), rnorm(n, beta))$p.value <= 0.05
  })
  do.call(rbind, c(
    lapply(c("normal", "noncentral"), function(method) {
      paper_row(setting, method, drm_power(samplers, n, method = method)$power)
    }),
    list(paper_row(setting, "simulated", rejects))
  ))
}

do.call(rbind, c(
  Map(
    rejection_rows, rep(names(laws), each = 4L),
    c(0, 0.25, 0.5, 0.75, 0, 0.25, 0.5, 0.75, 0, 0.5, 1, 1.5)
  ),
  Map(approximation_rows, rep(c(30, 50, 100), each = 4L), 1:4 / 5)
))
