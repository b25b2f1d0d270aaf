set.seed(1)
costs <- data.frame(g = gl(2, 100), u = rnorm(200))
costs$y <- rlnorm(200, as.integer(costs$g)) *
  (runif(200) > c(0.3, 0.5)[costs$g])

test_that("an atom's probability is free, and the tilt holds for the rest", {
  fit <- drm_fit(y ~ g, costs, "lognormal", atoms = 0)
  positive <- drm_fit(y ~ g, subset(costs, y > 0), "lognormal")
  zeros <- glm(y == 0 ~ g, binomial, costs)
  expect_equal(
    fit$statistic, positive$statistic + zeros$null.deviance - zeros$deviance
  )
  expect_equal(coef(fit)[names(coef(positive))[-1]], coef(positive)[-1])
  shares <- as.vector(tapply(costs$y == 0, costs$g, mean))
  cdf <- drm_cdf(fit, 0)
  expect_equal(cdf$estimate, shares)
  expect_equal(cdf$std.error, sqrt(shares * (1 - shares) / 100))
  expect_equal(predict(fit, 0)[[2]], shares[2] / shares[1])
})

test_that("a formula's terms are 0 at the atoms of their variables", {
  fit <- drm_fit(cbind(y, u) ~ g, costs, ~ log(y) * u, atoms = list(y = 0))
  costs$logs <- ifelse(costs$y > 0, log(costs$y), 0)
  logistic <- glm(g ~ logs * u + I(y == 0), binomial, costs)
  expect_equal(unname(coef(fit)[c(2, 3, 5, 4)]), unname(coef(logistic)[-1]))
  expect_identical(lr_test(fit, "y")$parameter[[1]], 3L)
})

test_that("the smooth tilt finds a heavy atom, and no other", {
  expect_identical(drm_fit(y ~ g, costs, "auto")$tilt$atoms, list(y = 0))
  expect_null(drm_fit(round(2 * u) ~ g, costs, "auto")$tilt$atoms)
  capped <- drm_fit(pmin(y, 8) ~ g, costs, "auto")
  expect_identical(capped$tilt$atoms[[1]], c(0, 8))
  curves <- drawn(plot(capped, "ratio"))
  expect_identical(curves$value[curves$atom], c(0, 8))
})

test_that("atoms are checked, and the error for a zero names them", {
  expect_refusal(drm_fit(y ~ g, costs, "log"), "data", "atoms = 0")
  expect_refusal(drm_fit(y ~ g, costs, "boxcox", atoms = 0), "unsupported")
  expect_refusal(drm_fit(y ~ g, costs, atoms = "0"), "argument", "atoms")
  expect_refusal(drm_fit(y ~ g, costs, atoms = list(z = 0)), "argument", "z")
  absent <- drm_fit(u ~ g, costs, atoms = 0)
  expect_identical(coef(absent), coef(drm_fit(u ~ g, costs)))
  expect_output(print(absent), "none of the given")
})
