skip_if_not_installed("mice")

test_that("pooled tables have the complete data's degrees of freedom", {
  set.seed(1)
  data <- data.frame(g = gl(2, 75), y = rgamma(150, 3))
  tables <- lapply(1:5, function(i) {
    data$y[1:15] <- sample(data$y, 15)
    drm_mean(drm_fit(y ~ g, data, "auto"))
  })
  expect_equal(df.residual(tables[[1]]), 148)
  expect_gt(min(mice::pool(tables)$pooled$df), 20)
  expect_gt(mice::pool(lapply(tables, drm_compare))$pooled$df, 20)
})

test_that("results that the data shaped differently are not pooled", {
  set.seed(8)
  data <- data.frame(arm = gl(2, 60), t = rexp(120, 0.08), m = rnorm(120))
  data$y <- survival::Surv(
    pmin(data$t, rep(c(6, 18), each = 60)), data$t <= rep(c(6, 18), each = 60)
  )
  other <- transform(data, m = -m)
  other$arm[which(data$y[, 1] == 18)[1]] <- "1"
  pooled <- function(analyse) mice::pool(lapply(list(data, other), analyse))
  refused <- function(pattern, analyse) {
    expect_refusal(pooled(analyse), "unsupported", pattern)
  }
  refused("horizon", function(x) elr_mean(y ~ arm, x))
  refused("horizon", function(x) drm_fit(y ~ arm, x))
  refused("horizon", function(x) drm_mean(drm_fit(y ~ arm, x)))
  refused("tilt", function(x) drm_fit(m ~ arm, x, "auto"))
  refused("tilt", function(x) drm_fit(m ~ arm, x, "spline"))
  refused("direction", \(x) without_warnings(drm_roc(drm_fit(m ~ arm, x))))
  fixed <- pooled(function(x) elr_mean(y ~ arm, x, horizon = 6))
  expect_equal(fixed$pooled$m, c(2, 2))
})

test_that("a pooled ratio test is refused where logLik() gives no ratio", {
  skip_if_not_installed("mitml")
  imputed <- mice::mice(mice::nhanes, m = 10, printFlag = FALSE, seed = 1)
  large <- with(imputed, elr_glm(chl ~ age + bmi))
  small <- with(imputed, elr_glm(chl ~ age))
  suppressWarnings({
    expect_refusal(mice::D3(large, small), "unsupported", "D1")
    expect_refusal(mice::D2(large, small, "likelihood"), "unsupported", "D1")
  })
  expect_lt(mice::D1(large, small)$result[4], 0.05)
})
