# Minus the Hessian in the coefficients and all log masses but two, or but one.
exact_information <- function(fit) {
  size <- length(coef(fit))
  last <- length(fit$support)
  free <- setdiff(2:last, if (fit$parameterization == "mean") last)
  score <- function(point) {
    log_mass <- replace(fit$log_mass, free, point[-seq_len(size)])
    exact <- exact_tilt_glm(fit, point[seq_len(size)], log_mass)
    c(exact$score, exact$mass_score[free])
  }
  -numeric_jacobian(score, c(coef(fit), fit$log_mass[free]))
}

test_that("the profile covariance inverts the Hessian", {
  data <- gamma_rows(30)
  for (link in c("log", "inverse")) {
    fit <- tilt_glm(y ~ x, data, link)
    expect_equal(
      unname(vcov(fit, "profile")), solve(exact_information(fit))[1:2, 1:2],
      tolerance = 1e-5, ignore_attr = TRUE
    )
  }
})

test_that("it is the curvature of the ratio statistic in a larger sample", {
  data <- gamma_rows(300)
  for (fit in list(
    tilt_glm(y ~ x + g, data, "log"),
    tilt_glm(y ~ x + g, data, parameterization = "tilt")
  )) {
    step <- 0.02 * sqrt(vcov(fit, "profile")["x", "x"])
    ratios <- vapply(coef(fit)[["x"]] + c(-step, step), function(value) {
      lr_test(fit, c(x = value))$statistic
    }, 1)
    expect_equal(mean(ratios) / 0.02^2, 1, tolerance = 1e-4)
  }
})

test_that("the model covariance is that of weighted least squares", {
  fit <- cars_glm()
  exact <- exact_tilt_glm(fit)
  expect_equal(
    vcov(fit, "model"),
    solve(crossprod(fit$x * exact$mean / sqrt(exact$variance)))
  )
})

test_that("an outlier costs the tilt's covariance little accuracy", {
  for (n in c(20L, 400L)) {
    set.seed(1)
    g <- gl(2L, n / 2)
    y <- c(head(rexp(n) * as.integer(g), -1L), 1e6)
    fit <- tilt_glm(y ~ g, parameterization = "tilt")
    expect_relative(vcov(fit), vcov(drm_fit(y ~ g))[2L, 2L], 1e-3)
  }
})
