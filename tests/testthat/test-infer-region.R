test_that("a region's boundary is where the statistic is critical", {
  region <- conf_region(
    elr_mean(faithful),
    level = c(0.99, 0.5), calibrate = "chisq", points = 12
  )
  expect_named(region, c("eruptions", "waiting", "level"))
  expect_identical(region$level, rep(c(0.5, 0.99), each = 12))
  statistics <- apply(region[1:2], 1L, function(point) {
    plain_statistic(centred_at(faithful, point))
  })
  expect_equal(unname(statistics), qchisq(region$level, 2), tolerance = 1e-7)
})

test_that("other coefficients are profiled out, and intercepts passed over", {
  fit <- elr_glm(mpg ~ wt + hp, data = mtcars)
  region <- conf_region(fit, calibrate = "F", points = 6)
  expect_named(region, c("wt", "hp", "level"))
  p_values <- apply(region[1:2], 1L, function(point) {
    lr_test(fit, point, calibrate = "F")$p.value
  })
  expect_equal(unname(p_values), rep(0.05, 6), tolerance = 1e-5)
})

test_that("a density ratio model's region is the logistic deviance's", {
  fit <- drm_fit(cbind(mpg, hp) ~ am, mtcars)
  region <- conf_region(fit, calibrate = "chisq", points = 4)
  full <- deviance(glm(am ~ mpg + hp, binomial, mtcars))
  deviances <- apply(region[1:2], 1L, function(beta) {
    eta <- beta[1L] * (mtcars$mpg - 20) + beta[2L] * (mtcars$hp - 147)
    optimize(function(alpha) {
      -2 * sum(dbinom(mtcars$am, 1, plogis(alpha + eta), log = TRUE))
    }, c(-5, 5), tol = 1e-9)$objective
  })
  expect_lt(max(abs(deviances - full - qchisq(0.95, 2))), 1e-6)
})

test_that("a Wald region is the ellipse", {
  fit <- elr_mean(trees)
  two <- c(3, 1)
  region <- conf_region(fit, two, 0.9, "wald")
  expect_equal(
    unname(mahalanobis(region[1:2], coef(fit)[two], vcov(fit)[two, two])),
    rep(qchisq(0.9, 2), 72)
  )
  expect_equal(attr(region, "ellipse")$Girth, region$Girth)
})

test_that("a region of quantiles ends where the statistic jumps", {
  fit <- elr_quantile(precip, c(0.25, 0.75))
  region <- conf_region(fit, calibrate = "chisq", points = 5)
  rejected <- function(stretch) {
    unname(apply(region[1:2], 1L, function(point) {
      elr_statistic(fit, coef(fit) + stretch * (point - coef(fit)))
    })) > qchisq(0.95, 2)
  }
  expect_false(any(rejected(1 - 1e-6)))
  expect_true(all(rejected(1 + 1e-6)))
})

test_that("an unbounded region is warned of", {
  expect_warning(
    region <- conf_region(elr_mean(trees[1:5, 1:2], adjust = "adjusted")),
    class = "tiltlik_warning_unbounded"
  )
  expect_false(anyNA(region))
  expect_true(all(is.infinite(region$Girth) | is.infinite(region$Height)))
  expect_identical(drawn(plot(region)), region)
})

test_that("a region needs two coefficients with a joint covariance", {
  fit <- elr_mean(trees)
  for (parm in list(NULL, 1, c(1, 1), 1:3)) {
    expect_error(conf_region(fit, parm), class = "tiltlik_error_argument")
  }
  expect_error(conf_region(fit, 1:2, 95), class = "tiltlik_error_argument")
  expect_error(conf_region(lm(dist ~ speed, cars)), class = "tiltlik_error")
  expect_error(
    conf_region(elr_mean(cbind(precip, 3 * precip + 1))),
    class = "tiltlik_error_unsupported"
  )
})
