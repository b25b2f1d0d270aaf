test_that("groups may be any kind of label, and several are crossed", {
  data <- transform(ToothGrowth, high = dose > 1)
  crossed <- drm_fit(len ~ supp + high, data, lambda = 1)
  expect_named(crossed$sizes, c("OJ.FALSE", "OJ.TRUE", "VC.FALSE", "VC.TRUE"))
  pasted <- drm_fit(len ~ paste(supp, high, sep = "."), data, lambda = 1)
  expect_equal(coef(crossed), coef(pasted))
  data$day <- as.Date("2020-01-01") + (data$supp == "VC")
  expect_named(drm_fit(len ~ day, data)$sizes, c("2020-01-01", "2020-01-02"))
})

test_that("a dot means the other columns, less weights and clusters", {
  data <- transform(ToothGrowth, count = rep(1:2, 30))
  fit <- drm_fit(. ~ supp, data, weights = count)
  expect_named(fit$x, c("len", "dose"))
  expect_equal(
    coef(drm_fit("cbind(len, dose) ~ supp", data, weights = count)), coef(fit)
  )
  named <- drm_fit(cbind(size = log(len), dose) ~ supp, data)
  expect_equal(predict(named, data[3, ]), predict(named)[3, , drop = FALSE])
})

test_that("subset, missing values and zero weights drop rows together", {
  data <- transform(ToothGrowth, count = 1)
  data$len[3] <- NaN
  data$supp[40] <- NA
  data$count[c(2, 50)] <- c(0, NA)
  fit <- drm_fit(len ~ supp, data,
    weights = count, subset = -60, na.action = na.exclude
  )
  clean <- drm_fit(len ~ supp, ToothGrowth[-c(2, 3, 40, 50, 60), ])
  expect_equal(coef(fit), coef(clean))
  expect_identical(fit$rows, (1:59)[-c(2, 3, 40, 50)])
  expect_identical(which(is.na(drm_masses(fit)[, 1])), c(2L, 39L, 49L))
  expect_identical(dim(predict(fit)), c(58L, 2L))
  expect_refusal(
    drm_fit(len ~ supp, data, na.action = na.fail), "data", "`len`, `supp`"
  )
})

test_that("formulas and data that cannot be read are refused", {
  fit <- function(formula, ...) drm_fit(formula, ToothGrowth, ...)
  expect_refusal(fit(~len), "formula", "two sides")
  expect_refusal(fit(len ~ 1), "formula", "groups")
  expect_refusal(fit(supp ~ len), "formula", "len ~ supp")
  expect_refusal(fit(time ~ supp), "argument", "\"time\"")
  expect_refusal(fit(log(len, "e") ~ supp), "formula", "Could not evaluate")
  expect_refusal(fit(len[-1] ~ supp), "data", "59")
  expect_refusal(fit(len ~ cbind(dose, dose)), "data", "one column")
  expect_refusal(fit(len ~ supp, subset = "a"), "argument", "subset")
  expect_refusal(fit(len ~ supp, weights = dose), "data", "whole")
  expect_refusal(drm_fit(. ~ supp, ToothGrowth[2]), "formula", "no variable")
  expect_refusal(drm_fit(len ~ supp, 1:3), "argument", "data frame")
})

test_that("clusters keep their own labels", {
  data <- transform(ToothGrowth, cage = letters[12:1])
  fits <- list(
    tilt_glm(len ~ dose, data, cluster = cage),
    elr_glm(len ~ dose, data = data, cluster = cage),
    elr_mean(len ~ supp, data, cluster = cage)
  )
  for (fit in fits) {
    expect_identical(rownames(dfbeta(fit, by = "cluster")), letters[12:1])
  }
})
