moments <- function(theta, x) {
  cbind(x - theta[1L], (x - theta[1L])^2 - theta[2L])
}
moment_slopes <- function(theta, x) {
  array(c(-1 + 0 * x, -2 * (x - theta[1L]), 0 * x, -1 + 0 * x), c(70, 2, 2))
}

test_that("own equations agree with the built-in ones, from any start", {
  expected <- chisq_ends(elr_var(precip))
  for (start in list(c(30, 100), c(0, 0), c(-1e4, 1e7))) {
    fit <- elr(moments, precip, start)
    expect_equal(coef(fit), c(theta1 = mean(precip), theta2 = 185.18837))
  }
  expect_equal(chisq_ends(fit, 2), expected, tolerance = 1e-6)
  expect_equal(vcov(fit)[2L, 2L], vcov(elr_var(precip))[[1L]], tolerance = 1e-6)
  fit <- elr(moments, precip, c(mu = 30, var = 100), jacobian = moment_slopes)
  test <- lr_test(fit, c(var = expected[1L]), calibrate = "chisq")
  expect_equal(test$p.value, 0.05, tolerance = 1e-6)
  expect_backed(test, moments(test$restricted, precip))
})

test_that("extra equations are tested, and other tests are differences", {
  x <- c(discoveries)
  poisson <- function(theta, x) cbind(x - theta, (x - theta)^2 - theta)
  fit <- elr(poisson, x, c(rate = 1))
  best <- optimize(\(rate) plain_statistic(poisson(rate, x)), 2:4, tol = 1e-9)
  expect_equal(coef(fit)[[1L]], best$minimum, tolerance = 1e-6)
  expect_equal(
    lr_test(fit, calibrate = "chisq")$p.value,
    pchisq(best$objective, 1, lower.tail = FALSE)
  )
  expect_backed(lr_test(fit, 3.3), poisson(3.3, x), best$objective)
  expect_output(print(fit), "Extra equations")
})

test_that("the mean may equal the median", {
  centre <- function(theta, x) cbind(x - theta, (x <= theta) - 0.5)
  fit <- elr(centre, precip, c(centre = 10))
  jumps <- precip[abs(precip - 35) < 5]
  places <- c(seq(30, 40, 0.05), jumps, jumps - 1e-9)
  least <- min(vapply(places, \(at) plain_statistic(centre(at, precip)), 1))
  expect_equal(elr_statistic(fit), least, tolerance = 1e-4)
  expect_backed(lr_test(fit, 37), centre(37, precip), elr_statistic(fit))
  for (side in 1:2) {
    around <- chisq_ends(fit)[side] + c(-1, 1)[side] * c(-1e-6, 1e-6)
    expect_identical(
      sapply(around, elr_statistic, fit = fit) > qchisq(0.95, 1), c(FALSE, TRUE)
    )
  }
  expect_error(
    update(fit, adjust = "extended"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    update(fit, jacobian = function(theta, x) 0),
    class = "tiltlik_error_argument"
  )
})

test_that("a quantile is profiled out of equations with jumps", {
  x <- precip[1:30]
  shortfall <- function(theta, x) {
    cbind((x <= theta[1L]) - 0.5, (x - theta[2L]) * (x <= theta[1L]))
  }
  fit <- elr(shortfall, x, c(median = 30, low = 20))
  least <- min(sapply(sort(x)[8:24], function(at) {
    plain_statistic(shortfall(c(at, 30), x))
  }))
  expect_equal(elr_statistic(fit, c(low = 30)), least, tolerance = 1e-6)
})

test_that("redundant equations are dropped", {
  twice <- function(theta, x) cbind(x - theta, 2 * (theta - x))
  fit <- elr(twice, precip, 30)
  expect_null(fit$overidentification)
  expect_digits(elr_statistic(fit, 38), "3.752392")
  expect_output(print(fit), "dropped: equation 2")
})

test_that("equations may be undefined out of range", {
  geometric <- function(theta, x) log(x) - log(theta)
  fit <- elr(geometric, islands, 1e4)
  expect_equal(
    chisq_ends(fit), exp(chisq_ends(elr_mean(log(islands)))),
    tolerance = 1e-7
  )
  expect_error(lr_test(fit, -1), "range", class = "tiltlik_error_function")
})

test_that("own equations take missing values, weights and blocks", {
  ratio <- function(theta, data) data["Ozone"] - theta * data$Temp
  fit <- elr(ratio, airquality, 1, weights = Month - 5)
  kept <- subset(airquality, !is.na(Ozone) & Month > 5)
  expect_equal(
    elr_statistic(fit, 0.6), plain_statistic(ratio(0.6, kept), kept$Month - 5)
  )
  expect_equal(
    elr_statistic(elr(\(theta, x) x - theta, Nile, 0, block = 4), 880),
    elr_statistic(elr_mean(Nile, block = 4), 880)
  )
})

test_that("own equations are resampled as the built-in ones are", {
  replicates <- function(fit) {
    set.seed(1)
    lr_test(fit, 38, calibrate = "bootstrap", B = 50)$replicates
  }
  expect_equal(
    replicates(elr(\(theta, x) x - theta, precip, 0)),
    replicates(elr_mean(precip))
  )
})

test_that("equations with no root do not pass as solved", {
  expect_warning(
    fit <- elr(\(theta, x) x + exp(theta) + theta^2, precip - 34, 1),
    class = "tiltlik_warning_status"
  )
  expect_identical(fit$status, "not_converged")
})

test_that("a faulty function is named, with what it should have done", {
  refused <- function(text, equations, start = 30, ...) {
    expect_error(
      elr(equations, precip, start, ...), text,
      class = "tiltlik_error_function"
    )
  }
  refused("no luck", \(theta, x) stop("no luck"))
  refused("numbers", \(theta, x) "a")
  refused("not their mean", \(theta, x) mean(x) - theta)
  refused("array", \(theta, x) array(1, c(70, 2, 2)))
  refused("row 3", \(theta, x) replace(x, 3, NA) - theta)
  refused("as at `start`", \(theta, x) x[x > theta] - 50)
  refused("each parameter", \(theta, x) x - sum(theta), 1:2)
  refused("determine", \(theta, x) moments(c(sum(theta), 185), x), c(10, 20))
  refused("70 by 2 by 2", moments, c(30, 99), jacobian = \(theta, x) diag(2))
  times <- function(factor) function(...) factor * moment_slopes(...)
  refused("disagrees", moments, c(30, 99), jacobian = times(-1))
  refused("finite", moments, c(30, 99), jacobian = times(NA))
  expect_error(elr("f", precip, 1), class = "tiltlik_error_argument")
  expect_error(elr(moments, precip), "start", class = "tiltlik_error_argument")
  expect_error(elr(moments, 1:2, 1:2), class = "tiltlik_error_data")
})
