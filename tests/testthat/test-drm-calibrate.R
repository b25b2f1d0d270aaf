test_that("the default permutes small groups, and leaves the seed alone", {
  set.seed(1)
  seed <- .Random.seed
  test <- expect_silent(drm_test(weight ~ group, PlantGrowth))
  expect_identical(test$calibrate, "permutation")
  expect_identical(.Random.seed, seed)
  set.seed(2)
  expect_identical(drm_test(weight ~ group, PlantGrowth), test)
  expect_identical(drm_test(len ~ supp, ToothGrowth)$calibrate, "chisq")
  expect_identical(drm_test(rlnorm(10), rlnorm(200))$calibrate, "permutation")
})

test_that("the leverages and the Bartlett factor are right", {
  fit <- drm_fit(cbind(mpg, hp) ~ am, mtcars, weights = carb)
  copies <- mtcars[rep(1:32, mtcars$carb), ]
  expect_equal(
    cpp_drm_squared_leverage(fit$core), sum(hat(copies[c("mpg", "hp")])^2)
  )
  set.seed(3)
  fit <- drm_fit(rgamma(100, 3) ~ factor(rep(1:3, c(15, 25, 60))))
  # The mean of the permuted statistics has a standard error of 0.005 here.
  permuted <- lr_test(fit, calibrate = "permutation", B = 4e4)$replicates
  expect_equal(
    equality_bartlett_factor(fit), mean(permuted) / 2,
    tolerance = 0.02
  )
  expect_gt(equality_bartlett_factor(fit), 1.02)
})

test_that("the divergence's interval leaves out 0 just when the test rejects", {
  set.seed(4)
  for (shift in seq(0, 1, length.out = 12)) {
    x <- rlnorm(40)
    y <- rlnorm(40, shift)
    tests <- list(
      drm_test(x, y, B = 199), drm_test(x, y, tilt = "lognormal", B = 199),
      drm_test(x, y, calibrate = "chisq"), drm_test(x, y, statistic = "wald")
    )
    for (test in tests) {
      expect_identical(test$conf.int[1] > 0, test$p.value <= 0.05)
      expect_lte(test$conf.int[1], test$estimate)
    }
  }
})

test_that("data may come first, as from a pipe", {
  expected <- drm_test(len ~ supp, ToothGrowth, "log", subset = dose < 2)
  expect_identical(
    ToothGrowth |> drm_test(len ~ supp, tilt = "log", subset = dose < 2),
    expected
  )
  expect_identical(
    ToothGrowth |>
      drm_test(formula = len ~ supp, tilt = "log", subset = dose < 2),
    expected
  )
})

test_that("a survey design gives svyglm()'s slope and Rao and Scott's test", {
  design <- api_design("apiclus1", ids = ~dnum)
  fit <- drm_fit(api00 ~ sch.wide, design = design)
  logistic <- survey::svyglm(
    sch.wide ~ api00, design,
    family = quasibinomial(), epsilon = 1e-12
  )
  expect_equal(coef(fit)[[2]], coef(logistic)[[2]])
  expect_equal(vcov(fit)[2, 2], vcov(logistic)[2, 2], tolerance = 1e-5)
  effect <- vcov(logistic)[2, 2] / logistic$naive.cov[2, 2]
  test <- drm_test(api00 ~ sch.wide, design = design)
  expect_equal(
    test$p.value, pf(fit$statistic / effect, 1, 14, lower.tail = FALSE),
    tolerance = 1e-4
  )
  expect_identical(nobs(fit), 183L)
  expect_refusal(lr_test(fit, calibrate = "permutation"), "unsupported")
  expect_refusal(drm_gof(fit, B = 9), "unsupported", "design")
  expect_refusal(simulate(fit), "unsupported", "design")
  expect_match(summary(update(fit, tilt = "auto"))$test$notes, "survey design")
})

test_that("many unequal clusters get the robust test, and pairs permute", {
  set.seed(5)
  data <- data.frame(id = rep(1:14, 3:16), x = rnorm(133))
  fit <- drm_fit(x ~ I(id %% 2), data, cluster = id)
  expect_identical(lr_test(fit)$calibrate, "robust")
  expect_identical(
    drm_test(rnorm(30), rnorm(30), paired = TRUE)$calibrate, "permutation"
  )
})
