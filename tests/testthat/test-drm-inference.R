set.seed(1)
pair <- shifted_samples(40)
logit <- function(formula) glm(formula, binomial, pair, epsilon = 1e-14)

test_that("linear hypotheses match constrained logistic regressions", {
  fit <- drm_fit(cbind(x, u) ~ g, pair)
  gain <- function(formula) logit(formula)$deviance - logit(g ~ x + u)$deviance
  statistic <- function(...) lr_test(fit, ...)$statistic[[1]]
  expect_equal(statistic("u"), gain(g ~ x))
  expect_equal(statistic(c("b:u" = 0.5)), gain(g ~ x + offset(u / 2)))
  expect_equal(statistic("b:u", 0.5), gain(g ~ x + offset(u / 2)))
  expect_equal(
    statistic(rbind(c(0, 1, -2)), 0.3), gain(g ~ I(2 * x + u) + offset(0.3 * x))
  )
  redundant <- lr_test(fit, rbind(c(0, 1, -1), c(0, -2, 2)))
  expect_equal(redundant$statistic[[1]], gain(g ~ I(x + u)))
  expect_equal(redundant$parameter, c(df = 1))
  expect_equal(
    wald_test(fit, "u")$statistic[[1]],
    coef(summary(logit(g ~ x + u)))["u", "z value"]^2,
    tolerance = 1e-6
  )
  expect_output(print(lr_test(fit)), "null value")
})

test_that("a hypothesis may fix every coefficient", {
  fit <- drm_fit(x ~ g, pair)
  expect_equal(lr_test(fit, c(0, 0))$statistic[[1]], fit$statistic)
  expect_lt(lr_test(fit, coef(fit))$statistic, 1e-8)
  expect_warning(
    test <- lr_test(fit, c(9, 0.1)),
    class = "tiltlik_warning_status"
  )
  expect_identical(c(test$statistic[[1]], test$p.value), c(Inf, 0))
})

test_that("hypotheses that cannot be tested are refused", {
  fit <- drm_fit(cbind(x, u) ~ g, pair)
  twice <- rbind(c(0, 1, 0), c(0, 2, 0))
  expect_refusal(lr_test(fit, twice, c(1, 1)), "hypothesis", "inconsistent")
  expect_refusal(lr_test(fit, twice, 1:3), "hypothesis", "3 values")
  expect_refusal(lr_test(fit, 0 * twice), "hypothesis", "zeros")
  expect_refusal(lr_test(fit, diag(2)), "hypothesis", "2 columns")
  expect_refusal(lr_test(fit, 1:2), "hypothesis", "no names")
  expect_refusal(lr_test(fit, c("b:x" = 1), 2), "hypothesis", "rhs")
  expect_refusal(lr_test(fit, "v"), "argument", "b:x")
  expect_refusal(lr_test(fit, "b:(Intercept)"), "unsupported", "wald_test")
  expect_refusal(lr_test(fit, calibrate = "F"), "unsupported", "chisq")
  expect_refusal(lr_test(fit, "u", calibrate = "perm"), "unsupported", "equal")
})

test_that("profile intervals and regions end on the critical value", {
  fit <- drm_fit(cbind(x, u) ~ g, pair)
  full <- logit(g ~ x + u)$deviance
  ends <- confint(fit, level = 0.9)
  for (end in ends["b:x", ]) {
    fixed <- glm(g ~ u + offset(end * x), binomial, pair, epsilon = 1e-14)
    expect_equal(fixed$deviance - full, qchisq(0.9, 1), tolerance = 1e-7)
  }
  expect_equal(ends[1, ], confint.default(fit, level = 0.9)[1, ])
  expect_output(print(ends), "Wald for b:\\(Intercept\\)")
  region <- conf_region(fit, points = 5)
  for (j in 1:5) {
    eta <- region[j, 1] * pair$x + region[j, 2] * pair$u
    fixed <- glm(pair$g ~ offset(eta), binomial, epsilon = 1e-14)
    expect_equal(fixed$deviance - full, qchisq(0.95, 2), tolerance = 1e-7)
  }
  expect_refusal(
    confint(fit, method = "wald", calibrate = "bootstrap"), "argument"
  )
})

test_that("a separated fit has a one-sided interval", {
  data <- two_samples(1:5, 11:15)
  fit <- without_warnings(drm_fit(x ~ g, data))
  expect_warning(ends <- confint(fit), class = "tiltlik_warning_unbounded")
  expect_identical(unname(ends[, 2]), c(NA, Inf))
  fixed <- glm(g ~ offset(ends[2, 1] * x), binomial, data, epsilon = 1e-14)
  expect_equal(fixed$deviance, qchisq(0.95, 1), tolerance = 1e-7)
  expect_refusal(confint(fit, method = "wald"), "unsupported", "separated")
})

test_that("anova() matches glm()'s, for nested tilts and for terms in order", {
  small <- drm_fit(cbind(x, u) ~ g, pair)
  large <- update(small, tilt = ~ poly(x, 2) + u)
  expect_equal(
    anova(small, large)$LR,
    anova(logit(g ~ x + u), logit(g ~ poly(x, 2) + u))$Deviance
  )
  peer <- anova(logit(g ~ poly(x, 2) + u))
  expect_equal(anova(large)$LR, peer$Deviance[-1])
  expect_equal(anova(large)$Df, peer$Df[-1])
  chicks <- drm_fit(weight ~ feed, chickwts)
  steps <- anova(update(chicks, tilt = "quadratic"), chicks)
  expect_equal(steps$LR[2], 55.95122 - 54.1531, tolerance = 1e-4)
  expect_refusal(
    anova(small, update(small, tilt = ~ x + log(u) + I(x^2))), "hypothesis",
    "not nested"
  )
  expect_refusal(anova(small, chicks), "hypothesis", "same data")
  expect_refusal(anova(small, lm(x ~ g, pair)), "argument", "one kind")
  expect_refusal(drop1(small), "unsupported", "lr_test")
})

test_that("resampling repeats on any number of threads", {
  replicates <- function(threads, ...) {
    set.seed(1)
    fit <- drm_fit(cbind(x, u) ~ g, pair, control = list(threads = threads))
    lr_test(fit, ..., B = 300)
  }
  for (calibrate in c("permutation", "bootstrap", "bartlett")) {
    one <- replicates(1, calibrate = calibrate)
    expect_identical(replicates(2, calibrate = calibrate), one)
    expect_lt(abs(mean(one$replicates) - 2), 0.4)
  }
  expect_equal(one$bartlett, mean(one$replicates) / 2)
  test <- replicates(1, c("b:x" = 1), calibrate = "bootstrap")
  expect_lt(abs(mean(test$replicates) - 1), 0.3)
  expect_equal(test$p.value, (1 + sum(test$replicates >= test$statistic)) / 301)
})

test_that("replicates that fail are counted, and make the test cautious", {
  fit <- drm_fit(x ~ g, pair)
  fit$control$maxit <- 1L
  set.seed(1)
  expect_warning(
    test <- lr_test(fit, calibrate = "permutation", B = 99),
    "could not be fitted",
    class = "tiltlik_warning_replicates"
  )
  expect_identical(test$failed, sum(is.na(test$replicates)))
  expect_gte(test$p.value, (1 + test$failed) / 100)
})

test_that("whole clusters are permuted or drawn, never their rows", {
  set.seed(2)
  data <- shifted_samples(12)
  copies <- transform(data[rep(1:24, 5), ], id = rep(1:24, 5))
  fit <- drm_fit(x ~ g, copies, cluster = id)
  plain <- lr_test(drm_fit(x ~ g, data), calibrate = "permutation", B = 4000)
  expect_lt(abs(lr_test(fit, B = 4000)$p.value - plain$p.value), 0.03)
  drawn <- lr_test(fit, calibrate = "bootstrap", B = 500)$replicates
  expect_gt(mean(drawn), 4)
  # Each group has 12 equal clusters, and the df lie between Welch's limits.
  error <- sqrt(12 / 11 * vcov(drm_fit(x ~ g, data), "sandwich")[2, 2])
  df <- wald_test(fit)$parameter[[2]]
  expect_true(df > 11 && df <= 22)
  expect_equal(
    unname(confint(fit)[2, ]), coef(fit)[[2]] + qt(c(0.025, 0.975), df) * error
  )
  expect_equal(
    coef(summary(fit, B = 9))[2, "Pr(>|t|)"], wald_test(fit)$p.value
  )
})
