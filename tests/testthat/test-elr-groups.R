teeth <- split(ToothGrowth$len, ToothGrowth$supp)

test_that("equal variances cost the least sum of the groups' statistics", {
  fit <- elr_var(len ~ supp, ToothGrowth)
  expect_equal(coef(fit), sapply(teeth, \(x) mean((x - mean(x))^2)))
  summed <- function(value) {
    sum(sapply(teeth, \(x) elr_statistic(elr_var(x), value)))
  }
  expect_equal(
    elr_statistic(fit),
    optimize(summed, range(coef(fit)), tol = 1e-8)$objective,
    tolerance = 1e-6
  )
  expect_equal(chisq_ends(fit, "VC"), chisq_ends(elr_var(teeth$VC)))
})

test_that("a correlation in each group is that of the group alone", {
  fit <- elr_cov(cbind(Sepal.Length, Sepal.Width) ~ Species, iris, cor = TRUE)
  alone <- elr_cov(iris[51:100, 1:2], cor = TRUE)
  expect_equal(chisq_ends(fit, "versicolor"), chisq_ends(alone))
})

test_that("a test of two groups leaves the weights of the others alone", {
  fit <- elr_mean(weight ~ group, PlantGrowth)
  test <- lr_test(fit, cbind(ctrl = 1, trt2 = -1))
  z <- model.matrix(~ group - 1, PlantGrowth) *
    (PlantGrowth$weight - test$restricted[PlantGrowth$group])
  expect_backed(test, z)
  expect_equal(weights(test)[11:20], rep(1 / 30, 10))
})

test_that("several equal quantiles cost the least sum over common values", {
  prob <- c(0.25, 0.7)
  fit <- elr_quantile(len ~ supp, prob, data = ToothGrowth)
  alone <- lapply(teeth, elr_quantile, prob)
  common <- expand.grid(lapply(prob, function(p) {
    ends <- range(sapply(teeth, quantile, p + c(-0.05, 0.05), type = 1))
    unique(Filter(\(y) y >= ends[1L] && y <= ends[2L], ToothGrowth$len))
  }))
  summed <- apply(unname(common), 1L, function(values) {
    sum(sapply(alone, \(one) without_warnings(elr_statistic(one, values))))
  })
  expect_equal(elr_statistic(fit), min(summed))
})

test_that("the first group's median keeps its interval among differences", {
  fit <- elr_quantile(len ~ supp, ToothGrowth, differences = TRUE)
  expect_equal(confint(fit, 1)[1L, ], confint(elr_quantile(teeth$OJ))[1L, ])
})

test_that("cumulative probabilities have the binomial likelihood", {
  fit <- elr_cdf(len ~ supp, 20, ToothGrowth)
  expect_equal(coef(fit), sapply(teeth, \(x) ecdf(x)(20)))
  peer <- glm(len <= 20 ~ supp, binomial, ToothGrowth)
  expect_equal(elr_statistic(fit), peer$null.deviance - peer$deviance)
  expect_named(coef(elr_cdf(precip, c(20, 40))), c("F(20)", "F(40)"))
  expect_error(
    elr_cdf(len ~ supp, 4, ToothGrowth), "OJ",
    class = "tiltlik_error_data"
  )
  expect_error(elr_cdf(precip), class = "tiltlik_error_argument")
})

test_that("one sample can be named by a formula", {
  for (fit in list(elr_mean, elr_var, elr_quantile)) {
    expected <- unname(coef(fit(cars$dist)))
    expect_equal(unname(coef(fit(~dist, data = cars))), expected)
    expect_equal(unname(coef(fit(dist ~ 1, cars))), expected)
  }
  expect_equal(coef(elr_cov(~ speed + dist, cars)), coef(elr_cov(cars)))
})

test_that("proportions with trials as weights are warned of", {
  data <- transform(esoph, trials = ncases + ncontrols)
  expect_warning(
    elr_glm(ncases / trials ~ agegp, data = data, weights = trials),
    class = "tiltlik_warning_trials"
  )
  expect_warning(
    elr_mean(ncases / trials ~ 1, data, weights = trials),
    class = "tiltlik_warning_trials"
  )
})
