pima <- MASS::Pima.te

# The smooth tilt of one variable with no ties, in plain R: its terms, and its
# penalty's Hessian at a standard deviation of the later slopes.
slow_terms <- function(x) {
  u <- (rank(x) - 0.5) / length(x)
  t <- 2 * u - 1
  cbind(
    1, qnorm(u), (qnorm(u)^2 - 1) / sqrt(2), sqrt(7) * (5 * t^3 - 3 * t) / 2,
    3 * (35 * t^4 - 30 * t^2 + 3) / 8,
    sqrt(11) * (63 * t^5 - 70 * t^3 + 15 * t) / 8,
    sqrt(13) * (231 * t^6 - 315 * t^4 + 105 * t^2 - 5) / 16
  )
}

slow_precision <- function(sd) c(0, 1 / (c(9, sd^2 / (1:5)^2) + 1 / 500))

slow_penalty <- function(sd, groups) {
  kronecker(diag(groups - 1) - 1 / groups, diag(slow_precision(sd)))
}

slow_smooth <- function(z, group, sd) {
  penalty <- slow_penalty(sd, nlevels(group))
  theta <- numeric(nrow(penalty))
  for (step in 1:12) {
    score <- colSums(slow_scores(theta, z, group, as.integer(group)))
    hessian <- slow_information(theta, z, group) + penalty
    theta <- theta + drop(solve(hessian, score - penalty %*% theta))
  }
  list(theta = theta, hessian = hessian, penalty = penalty)
}

three <- withr::with_seed(1, data.frame(
  x = c(rnorm(40), rexp(40), rnorm(40, 0.5, 2)), g = gl(3, 40)
))

test_that("the fit is the penalised maximum, at the marginal's mode", {
  fit <- drm_fit(x ~ g, three, "auto")
  z <- slow_terms(three$x)
  sd <- fit$tilt$smoothing$sd[["shape"]]
  slow <- slow_smooth(z, three$g, sd)
  expect_equal(unname(coef(fit)), slow$theta, tolerance = 1e-6)
  # The marginal likelihood of the quadratic approximation at the estimate.
  information <- slow$hessian - slow$penalty
  linear <- slow$hessian %*% slow$theta
  best <- optimize(function(s) {
    hessian <- information + slow_penalty(exp(s), 3)
    (sum(linear * solve(hessian, linear)) - determinant(hessian)$modulus) / 2 +
      sum(log(slow_precision(exp(s))[-1])) + s - exp(s) / 0.4
  }, c(-3, 1), maximum = TRUE)$maximum
  expect_equal(sd, exp(best), tolerance = 5e-3)
  df <- 12 - sum(diag(solve(slow$hessian, slow$penalty)))
  expect_equal(attr(logLik(fit), "df"), df, tolerance = 5e-3)
})

test_that("variances are the sampling's, the prior's and the penalty's", {
  fit <- drm_fit(x ~ g, three, "auto")
  z <- slow_terms(three$x)
  smoothing <- fit$tilt$smoothing
  below <- as.double(three$x <= 0.5)
  cdf <- function(theta) {
    colSums(slow_probabilities(theta, z, three$g) * below) / 40
  }
  slow <- slow_smooth(z, three$g, smoothing$sd[["shape"]])
  response <- numeric_jacobian(cdf, slow$theta) %*% solve(slow$hessian)
  moved <- numeric_jacobian(function(s) {
    cdf(slow_smooth(z, three$g, exp(s))$theta)
  }, log(smoothing$sd[["shape"]]), 1e-3)
  shrinkage <- response %*% slow$penalty %*% t(response) +
    smoothing$log_variance[2] * tcrossprod(moved)
  pi <- slow_probabilities(slow$theta, z, three$g)
  sampling <- slow_variance(function(g) {
    pi * below / 40 + slow_scores(slow$theta, z, three$g, g) %*% t(response)
  }, function(g) pi[, g], three$g)
  table <- drm_cdf(fit, 0.5)
  expect_equal(table$estimate, cdf(slow$theta), tolerance = 1e-6)
  expect_equal(unname(vcov(table)), sampling + shrinkage, tolerance = 1e-4)
})

test_that("order, reference, units and counts change nothing", {
  cdf <- function(data, ..., at = 0.5) {
    table <- drm_cdf(drm_fit(x ~ g, data, "auto", ...), at)
    c(table$estimate, table$std.error)
  }
  expect_equal(cdf(three[120:1, ], ref = "3"), cdf(three), tolerance = 1e-4)
  expect_equal(cdf(transform(three, x = exp(x)), at = exp(0.5)), cdf(three))
  counts <- rep(1:3, 40)
  expect_equal(
    cdf(three, weights = counts), cdf(three[rep(1:120, counts), ]),
    tolerance = 1e-6
  )
  set.seed(2)
  many <- data.frame(x = rgamma(450, 1:30 / 10 + 2), g = gl(30, 1, 450))
  reversed <- transform(many, g = factor(g, 30:1))
  expect_equal(
    cdf(reversed, at = 3)[c(30:1, 60:31)], cdf(many, at = 3),
    tolerance = 1e-4
  )
})

test_that("censoring only at the horizon gives about the plain fit", {
  ended <- three$x > 3
  censored <- drm_fit(survival::Surv(pmin(x, 3), !ended) ~ g, three, "auto",
    horizon = 2.9
  )
  plain <- drm_cdf(drm_fit(pmin(x, 3) ~ g, three, "auto", atoms = 3), 0:1)
  ours <- drm_cdf(censored, 0:1)
  expect_lt(max(abs(ours$estimate - plain$estimate) / plain$std.error), 0.25)
  expect_equal(ours$std.error, plain$std.error, tolerance = 0.05)
})

test_that("clusters of one row give about the independent errors", {
  timed <- transform(three, y = survival::Surv(exp(x), seq_len(120) %% 5 > 0))
  for (formula in c(x ~ g, y ~ g)) {
    alone <- drm_fit(formula, timed, "auto")
    single <- drm_fit(formula, timed, "auto", cluster = 1:120)
    at <- median(alone$x[[1]])
    expect_equal(
      drm_cdf(single, at)$std.error, drm_cdf(alone, at)$std.error,
      tolerance = 0.06
    )
    expect_equal(
      sqrt(diag(vcov(single))), sqrt(diag(vcov(alone))),
      tolerance = 0.2
    )
  }
  # The running sums and the rows' influences are separate code.
  fit <- drm_fit(x ~ g, three, "auto", cluster = rep(1:20, 6))
  expect_equal(
    marginal_cdf(fit, three$x, 1, 1:3, FALSE)$covariance[, , 1],
    marginal_cdf(fit, three$x, 1, 1:3, TRUE)$covariance
  )
})

test_that("large groups with their own heaps get their own CDFs", {
  set.seed(3)
  x <- rgamma(4e4, 5)
  heaped <- runif(4e4) < rep(c(0.05, 0.4), each = 2e4)
  data <- data.frame(x = ifelse(heaped, round(x), x), g = gl(2, 2e4))
  at <- c(2.99, 3, 4.5, 5.99, 6)
  table <- expect_silent(drm_cdf(drm_fit(x ~ g, data, "auto"), at))
  own <- unlist(tapply(data$x, data$g, function(x) ecdf(x)(at)))
  expect_lt(max(abs(table$estimate - own) / table$std.error), 0.5)
})

test_that("separation, ties and heavy tails give finite intervals", {
  expect_identical(drm_fit(. ~ Species, iris, "auto")$status, "converged")
  set.seed(5)
  samples <- list(
    c(rcauchy(100), 1e12, rcauchy(99, 1)), rpois(200, 0.5), rbinom(200, 1, 0.5),
    c(rnorm(100), rnorm(100, 30)), c(rep(0, 150), rexp(50))
  )
  for (x in samples) {
    fit <- drm_fit(x ~ gl(2, 100), tilt = "auto")
    expect_identical(fit$status, "converged")
    cdf <- drm_cdf(fit, 0.5)
    own <- c(mean(x[1:100] <= 0.5), mean(x[101:200] <= 0.5))
    expect_true(all(cdf$conf.low < own + 0.002 & cdf$conf.high > own - 0.002))
  }
})

test_that("a variable's terms are tested in the spline tilt", {
  fit <- drm_fit(cbind(glu, age) ~ type, pima, "auto")
  spline <- update(fit, tilt = "spline")
  without <- drm_fit(glu ~ type, pima, "spline")
  expect_equal(
    lr_test(fit, "age")$statistic[[1]], spline$statistic - without$statistic
  )
  expect_equal(wald_test(fit)$statistic, wald_test(spline)$statistic)
  expect_equal(
    lr_test(fit, "Yes:smooth(age)3")$statistic[[1]],
    wald_test(fit, "Yes:smooth(age)3")$statistic[[1]],
    tolerance = 0.1
  )
  expect_refusal(anova(fit), "unsupported", "spline")
  expect_refusal(update(fit, lambda = 1), "unsupported", "spline")
})

test_that("with no tilt named, estimates are linear and intervals smooth", {
  default <- drm_fit(glu ~ type, pima)
  linear <- update(default, tilt = "linear")
  smooth <- update(default, tilt = "auto")
  ends <- c("std.error", "conf.low", "conf.high")
  tables <- list(
    function(fit) drm_cdf(fit, c(100, 140)), quantile, drm_roc,
    function(fit) drm_mean(fit, ~ glu > 120),
    function(fit) drm_compare(drm_cdf(fit, 120))
  )
  for (make in tables) {
    table <- make(default)
    expect_equal(table$estimate, make(linear)$estimate)
    expect_equal(c(table[ends]), c(make(smooth)[ends]))
    expect_equal(confint(table), confint(make(smooth)))
    expect_output(print(table), "No tilt was named")
  }
  expect_equal(table$p.value, make(smooth)$p.value)
  expect_equal(coef(default), coef(linear))
  expect_true(update(default, ref = "Yes")$default_tilt)
  expect_true(update(default, subset = age > 22)$default_tilt)
  expect_equal(
    drawn(plot(default, "cdf"))$conf.low, drawn(plot(smooth, "cdf"))$conf.low
  )
})

test_that("a linear estimate outside its interval is warned of", {
  data <- two_samples(c(qnorm(ppoints(14)), 60), qnorm(ppoints(15), 2))
  fit <- drm_fit(x ~ g, data)
  table <- without_warnings(drm_cdf(fit, 1))
  expect_lt(table$estimate[1], table$conf.low[1])
  expect_match(outside_note(table), "outside")
  expect_length(capture_warnings(drm_cdf(fit, 1)), 1)
})
