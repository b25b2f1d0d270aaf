# Huang and Rathouz (2012): the level of the test for an interaction in two 2 by
# 2 designs (section 4), and the worsted yarn data (section 5).
designs <- list(
  Normal = list(family = gaussian(), draw = function(a, b) {
    rnorm(length(a), 2.304 - 0.012 * a + 0.75 * b)
  }),
  Gamma = list(family = Gamma("log"), draw = function(a, b) {
    rgamma(length(a), 100, 100 / exp(5.414 + 0.0617 * a - 0.15 * b))
  })
)

# The model is saturated, so its quasi-likelihood fit is the four cell means.
wald_p_values <- function(y, cell, family) {
  means <- tapply(y, cell, mean)
  size <- length(y) / 4
  slopes <- family$mu.eta(family$linkfun(means))
  squares <- sum(((y - means[cell]) / slopes[cell])^2)
  contrast <- sum(c(1, -1, -1, 1) * family$linkfun(means))
  variances <- c(
    "Quasi-likelihood with sandwich" = squares / size^2,
    "Parametric Wald" = squares / (size * (size - 1))
  )
  2 * pt(-abs(contrast) / sqrt(variances), length(y) - 4)
}

level_rows <- function(name, replicates) {
  design <- designs[[name]]
  a <- rep(0:1, 2L * replicates)
  b <- rep(0:1, each = 2L * replicates)
  p_values <- simulate_runs(2000L, function() {
    y <- design$draw(a, b)
    fit <- tilt_glm(y ~ a * b, link = design$family$link)
    c(
      "Ratio test, F" = lr_test(fit, "a:b", calibrate = "F")$p.value,
      wald_p_values(y, 1L + a + 2L * b, design$family)
    )
  }, seed = 1e4 * replicates)
  cells <- expand.grid(level = c(1, 5, 10), test = colnames(p_values))
  do.call(rbind, Map(function(level, test) {
    paper_row(
      paste0(name, ", ", replicates, " replicates"),
      paste0(test, ": ", level, "%"), p_values[, test] < level / 100
    )
  }, cells$level, as.character(cells$test)))
}

yarn_rows <- function(barrier) {
  fit <- tilt_glm(cycles ~ x1 + x2 + x3, yarn, link = "log", barrier = barrier)
  slopes <- names(coef(fit))[-1L]
  ours <- c(
    coef(fit), confint(fit, slopes, calibrate = "F"),
    tilt_check(fit, "gamma", B = 0)$statistic
  )
  paper <- c(
    6.399, 0.798, -0.599, -0.402, 0.734, -0.695, -0.471, 0.898, -0.528, -0.268,
    0.25
  )
  ends <- outer(slopes, c("lower", "upper"), paste)
  do.call(rbind, Map(
    paper_row, paste("Yarn, barrier", barrier),
    c(names(coef(fit)), ends, "KS distance"), ours, paper
  ))
}

cases <- expand.grid(replicates = c(2L, 4L, 8L), name = names(designs))
rbind(
  do.call(rbind, Map(level_rows, as.character(cases$name), cases$replicates)),
  suppressWarnings(rbind(yarn_rows(0), yarn_rows(1)), "tiltlik_warning")
)
