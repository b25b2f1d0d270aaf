pima <- MASS::Pima.te
lack_of_fit_of <- function(fit) summary(fit, B = 9)$lack_of_fit

test_that("the test is the logistic score test for a spline in the ranks", {
  fit <- drm_fit(age ~ type, pima)
  pima$u <- pooled_ranks(rank_table(as.double(pima$age), NULL), pima$age)
  expect_lt(max(abs(pima$u - (rank(pima$age) - 0.5) / 332)), 0.01)
  small <- glm(type ~ age, binomial, pima, epsilon = 1e-12)
  large <- update(
    small, ~ . + splines::ns(u, knots = 1:3 / 4, Boundary.knots = 0:1)
  )
  rao <- anova(small, large, test = "Rao")
  test <- lack_of_fit_of(fit)
  expect_s3_class(test, "htest")
  expect_equal(test$statistic[[1]], rao$Rao[2], tolerance = 1e-5)
  expect_equal(test$p.value, rao$`Pr(>Chi)`[2], tolerance = 1e-4)
  expect_identical(attr(drm_gof(fit), "lack_of_fit"), test)
  expect_identical(glance(fit)$lack_of_fit_p.value, test$p.value)
  expect_output(print(drm_gof(fit)), "lack of fit")
})

test_that("it ignores the reference, units, counts' layout and a penalty", {
  statistic <- function(...) lack_of_fit_of(drm_fit(...))$statistic
  expected <- statistic(weight ~ feed, chickwts)
  expect_equal(statistic(weight ~ feed, chickwts, ref = "soybean"), expected)
  expect_equal(statistic(I(1e9 - 7 * weight) ~ feed, chickwts), expected)
  expect_equal(statistic(weight ~ feed, chickwts, lambda = 50), expected)
  counts <- rep_len(1:3, 71)
  weighted <- drm_fit(weight ~ feed, chickwts, weights = counts)
  expect_equal(
    lack_of_fit_of(weighted)$statistic,
    statistic(weight ~ feed, chickwts[rep(1:71, counts), ])
  )
})

test_that("a wrong tilt warns once, and its remedy does not", {
  fit <- drm_fit(age ~ type, pima)
  expect_length(capture_warnings(drm_cdf(fit, c(25, 40))), 1)
  expect_warning(drm_mean(fit), "auto", class = "tiltlik_warning_lack_of_fit")
  expect_silent(drm_mean(update(fit, tilt = "auto")))
  expect_silent(drm_mean(drm_fit(glu ~ type, pima)))
})

test_that("it finds groups that differ only in their correlation", {
  set.seed(1)
  data <- data.frame(a = rnorm(400), g = gl(2, 200))
  data$b <- c(-0.6, 0.6)[data$g] * data$a + 0.8 * rnorm(400)
  fit <- drm_fit(cbind(a, b) ~ g, data)
  expect_lt(lack_of_fit_of(fit)$p.value, 1e-10)
  chosen <- update(fit, tilt = "auto")
  expect_true("smooth(a):smooth(b)" %in% chosen$term_labels)
  expect_gt(lack_of_fit_of(chosen)$p.value, 0.005)
})

test_that("many groups are tested in batches, whose statistics add", {
  set.seed(2)
  data <- data.frame(g = gl(14, 40), x = rep(qnorm(ppoints(280)), each = 2))
  # Odd and even groups then hold the same values, and so the same ranks.
  odd <- as.integer(data$g) %% 2 == 1
  data$x[odd] <- sample(qnorm(ppoints(280)))
  data$x[!odd] <- sample(qnorm(ppoints(280)))
  tests <- lapply(list(TRUE, odd, !odd), function(rows) {
    lack_of_fit_of(drm_fit(x ~ g, data[rows, ]))
  })
  expect_equal(tests[[1]]$parameter[[1]], 2 * 6 * 4)
  expect_equal(
    tests[[1]]$statistic, tests[[2]]$statistic + tests[[3]]$statistic
  )
})

test_that("copies of a row in one cluster add no evidence", {
  plain <- lack_of_fit_of(drm_fit(bmi ~ type, pima))
  copies <- transform(pima[rep(1:332, 4), ], id = 1:332)
  test <- lack_of_fit_of(drm_fit(bmi ~ type, copies, cluster = id))
  expect_equal(test$statistic, 4 * plain$statistic)
  expect_equal(test$design_effect, 4, tolerance = 0.25)
  expect_lt(abs(test$p.value - plain$p.value), 0.05)
})

test_that("saturated and separated fits have no test", {
  expect_null(lack_of_fit_of(drm_fit(am ~ vs, mtcars)))
  expect_null(lack_of_fit_of(drm_fit(gear ~ vs, mtcars, "quadratic")))
  apart <- without_warnings(drm_fit(x ~ g, two_samples(1:5, 11:15)))
  expect_null(lack_of_fit_of(apart))
})
