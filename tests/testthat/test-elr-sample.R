test_that("every container of the same numbers gives the same answer", {
  x <- c(4L, 9L, 2L, 7L, 7L, 12L, 5L)
  expected <- plain_statistic(x - 6)
  forms <- list(x, ts(x), cbind(x), cbind(x + 0), data.frame(x), array(x))
  for (form in forms) expect_equal(elr_statistic(elr_mean(form), 6), expected)
  formula <- x ~ 1
  expect_equal(elr_statistic(elr_mean(formula), 6), expected)
  expect_identical(do.call(elr_mean, list(x))$data_name, "x")
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  table <- tibble::tibble(x = haven::labelled(x, c(low = 2L)))
  expect_equal(elr_statistic(elr_mean(table), 6), expected)
  expect_equal(elr_statistic(elr_mean(x ~ 1, table), 6), expected)
})

test_that("names are kept verbatim, and absent ones are made up", {
  odd <- setNames(faithful, c("a {b}: 5%", "d\u00e9j\u00e0 `vu`"))
  fit <- elr_mean(odd)
  expect_named(coef(fit), names(odd))
  expect_output(print(fit), "a {b}: 5%", fixed = TRUE)
  expect_equal(
    elr_statistic(fit, c("a {b}: 5%" = 3.4)), plain_statistic(odd[[1L]] - 3.4)
  )
  expect_named(coef(elr_mean(unname(as.matrix(faithful)))), c("x1", "x2"))
})

test_that("incomplete rows go together, and are counted", {
  fit <- elr_mean(airquality[1:2])
  complete <- na.omit(airquality[1:2])
  expect_equal(coef(fit), colMeans(complete))
  expect_equal(nobs(fit), 111)
  expect_output(print(fit), "42")
  padded <- elr_mean(airquality[1:2], na.action = na.exclude)
  expect_identical(
    is.na(weights(lr_test(padded, c(40, 180)))),
    !complete.cases(airquality[1:2])
  )
  expect_equal(
    coef(elr_mean(precip, subset = precip > 20))[[1L]],
    mean(precip[precip > 20])
  )
})

test_that("data that cannot be used are refused by name", {
  fits <- list(elr_mean, elr_var, elr_quantile)
  bad <- list(
    "12 kg" = c("3", "12 kg", "5", "6"), "x" = factor(letters),
    "x" = c(1, 2, Inf, 4), "constant" = rep(2, 9), "x" = NULL,
    "x" = array(1, c(2, 2, 2)), "row" = rep(NA_real_, 5)
  )
  for (fit in fits) {
    for (j in seq_along(bad)) {
      expect_error(fit(bad[[j]]), names(bad)[j], class = "tiltlik_error_data")
    }
    expect_error(
      fit(1:5, weights = c(1, 1, -1, 1, 1)), "negative",
      class = "tiltlik_error_data"
    )
  }
  expect_error(elr_mean(precip * 1e200), "units", class = "tiltlik_error_data")
  expect_error(elr_var(faithful), class = "tiltlik_error_data")
  expect_error(elr_cov(precip), class = "tiltlik_error_data")
  expect_error(elr_cov(1:5, 1:6), class = "tiltlik_error_data")
  expect_error(
    elr_mean(y ~ g, data.frame(y = c(1, 1, 1:4), g = rep(1:2, each = 3))),
    "group",
    class = "tiltlik_error_data"
  )
  expect_error(elr_mean(supp ~ len, ToothGrowth), class = "tiltlik_error")
  expect_error(elr_mean(matrix(0, 2, 5001)), class = "tiltlik_error_limit")
})
