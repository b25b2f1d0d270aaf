tooth <- split(ToothGrowth$len, ToothGrowth$supp)

test_that("the reference test is reproduced, by formula and by vectors", {
  test <- drm_test(len ~ supp, ToothGrowth)
  expect_s3_class(test, "htest")
  expect_digits(c(test$statistic, test$estimate), c("3.643575", "0.121452"))
  wald <- drm_test(tooth$OJ, tooth$VC, statistic = "wald")
  expect_digits(wald$statistic, "3.4235605")
  expect_identical(wald$data.name, "tooth$OJ and tooth$VC")
  ridge <- drm_test(len ~ supp, ToothGrowth, lambda = 50, statistic = "wald")
  expect_digits(ridge$statistic, "3.503944")
  expect_null(ridge$estimate)
})

test_that("two vectors give the same test with or without further arguments", {
  for (x in list(tooth$OJ, 1:20, c(a = 1, b = 30), c(NA, tooth$OJ), 40:45)) {
    set.seed(1)
    short <- without_warnings(drm_test(x, tooth$VC))
    set.seed(1)
    expect_identical(short, without_warnings(drm_test(x, tooth$VC, FALSE)))
  }
})

test_that("the divergence's standard error is Theorem 3.2's", {
  fit <- drm_fit(len ~ supp, ToothGrowth[-(1:10), ])
  ratio <- predict(fit)[, "VC"]
  term <- (fit$group == "VC") * log(ratio) - log(0.6 + 0.4 * ratio)
  error <- sqrt(sum((term - ave(term, fit$group))^2)) / (30 * 20 / 50)
  test <- drm_test(len ~ supp, ToothGrowth[-(1:10), ])
  expect_equal(test$stderr, error)
  expect_equal(test$conf.int[1], 0)
})

test_that("matrices and data frames are matched by column name", {
  flowers <- split(iris[1:2], iris$Species)
  test <- drm_test(flowers$versicolor, flowers$virginica[2:1])
  formula <- drm_test(. ~ Species, iris[51:150, c(1, 2, 5)])
  expect_equal(test$statistic, formula$statistic)
  expect_refusal(drm_test(flowers$setosa, iris[2:3]), "data", "same columns")
  expect_refusal(drm_test(1:3, NA_real_), "data", "`y`")
  expect_refusal(drm_test(1:3), "argument", "two")
})

test_that("paired permutations approach the exact p-value", {
  x <- c(1.1, 2.5, 0.3, 4.2, 3.3, 1.9)
  y <- c(1.6, 2.4, 1.5, 4.9, 3.1, 2.8)
  swaps <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 6)))
  exact <- apply(swaps, 1, function(swap) {
    data <- two_samples(ifelse(swap, y, x), ifelse(swap, x, y))
    drm_fit(x ~ g, data)$statistic
  })
  seeded <- function(...) {
    set.seed(1)
    drm_test(..., B = 2e4)
  }
  test <- seeded(x, y, paired = TRUE)
  expect_equal(test$p.value, mean(exact >= exact[1] - 1e-9), tolerance = 0.05)
  data <- transform(two_samples(x, y), id = rep(1:6, 2))
  expect_identical(seeded(x ~ g, data, paired = TRUE)$p.value, test$p.value)
  expect_identical(seeded(x ~ g, data, cluster = data$id)$p.value, test$p.value)
  gap <- seeded(c(x, NA), c(y, 9), paired = TRUE)
  expect_identical(gap$p.value, test$p.value)

  expect_refusal(drm_test(x, y[-1], paired = TRUE), "data", "equally long")
  expect_refusal(drm_test(x ~ g, data[-1, ], paired = TRUE), "data", "sizes")
  expect_refusal(
    drm_test(x ~ g, data, paired = TRUE, cluster = id), "data", "cluster"
  )
  data$x[c(1, 8)] <- NA
  expect_refusal(drm_test(x ~ g, data, paired = TRUE), "data", "missing")
  expect_refusal(
    drm_test(x, y, paired = TRUE, calibrate = "chisq"), "unsupported", "paired"
  )
})

test_that("small groups are warned of, with what to use", {
  expect_warning(
    drm_test(weight ~ group, PlantGrowth, calibrate = "chisq"), "permutation",
    class = "tiltlik_warning_small_sample"
  )
  expect_silent(drm_test(weight ~ group, PlantGrowth, calibrate = "perm"))
  expect_warning(
    drm_test(extra ~ group, sleep, paired = TRUE, statistic = "wald"),
    "10 clusters",
    class = "tiltlik_warning_small_sample"
  )
  expect_refusal(
    drm_test(len ~ supp, ToothGrowth, statistic = "wald", calibrate = "boot"),
    "unsupported", "lr"
  )
})

test_that("each test holds its level", {
  skip_on_cran()
  set.seed(1)
  runs <- 500
  p_values <- without_warnings(replicate(runs, {
    x <- rnorm(50)
    y <- rnorm(50)
    partner <- 0.8 * x + 0.6 * y
    small <- function(...) drm_test(x[1:10], y[1:10], B = 39, ...)$p.value
    c(
      chisq = drm_test(x, y)$p.value,
      wald = drm_test(x, y, statistic = "wald")$p.value,
      bartlett = small(calibrate = "bartlett"),
      bootstrap = small(calibrate = "bootstrap"),
      permutation = small(calibrate = "permutation"),
      ridge_wald = small(lambda = 1, statistic = "wald"),
      bridge = small(lambda = 1, q = 3),
      paired = drm_test(x, partner, paired = TRUE, B = 39)$p.value,
      paired_wald = drm_test(x, partner, TRUE, statistic = "wald")$p.value
    )
  }))
  rates <- rowMeans(p_values <= 0.05)
  expect_lt(max(abs(rates - 0.05)), 3 * sqrt(0.05 * 0.95 / runs))
})
