# Columns of every class give what their plain numbers and labels give.

stays <- data.frame(
  days = c(1:20, 6:25) + 0.25 * sin(1:40), g = rep(1:2, each = 20),
  y = cos(1:40) + 1:40 / 10
)
stays$stay <- as.difftime(stays$days, units = "days")
stays$day <- as.Date("2020-01-01") + round(stays$days)
in_units <- function(x, units) `units<-`(x, units)
weeks <- as.difftime(2, units = "weeks")

test_that("two samples are compared in the first one's units", {
  hours <- as.difftime(1:20, units = "hours")
  expect_equal(drm_test(hours, in_units(hours, "mins"))$statistic[[1]], 0)
  times <- as.POSIXct(format(stays$day), "America/Lima")
  expect_equal(drm_test(stays$day, times)$statistic[[1]], 0)
  expect_equal(drm_test(times, stays$day)$statistic[[1]], 0)
  expect_refusal(drm_test(hours, 1:20), "data", "plain numbers.*hours")
  expect_refusal(drm_test(hours, stays$day), "data", "dates")
})

test_that("points and new data are converted to the fit's units", {
  fit <- drm_fit(stay ~ g, stays)
  plain <- drm_fit(days ~ g, stays)
  expect_equal(drm_cdf(fit, weeks)$estimate, drm_cdf(plain, 14)$estimate)
  expect_equal(drm_cdf(fit, 14)$estimate, drm_cdf(plain, 14)$estimate)
  expect_equal(predict(fit, weeks), predict(plain, 14))
  expect_equal(
    drm_density(fit, weeks)$estimate, drm_density(plain, 14)$estimate
  )
  logged <- drm_fit(log(as.numeric(stay)) ~ g, stays)
  expect_equal(
    predict(logged, data.frame(stay = weeks)), predict(logged, log(14))
  )
  expect_identical(
    as_number_column(as.difftime(1:600, units = "mins"), "at", fit$types$stay),
    1:600 / 1440
  )
  expect_refusal(drm_cdf(plain, weeks), "data", "durations in weeks")
  expect_refusal(drm_cdf(fit, stays$day[1]), "data", "dates")

  dated <- drm_fit(day ~ g, stays)
  wanted <- drm_cdf(dated, 18271)$estimate
  noon <- as.POSIXct("2020-01-10 12:00", "Asia/Tokyo")
  for (at in list(as.Date("2020-01-10"), "2020-01-10", noon)) {
    expect_equal(drm_cdf(dated, at)$estimate, wanted)
  }
  expect_refusal(drm_cdf(dated, "10/01/2020"), "data", "2020-01-31")
})

test_that("expressions see times as times", {
  dated <- drm_fit(day ~ g, stays)
  expect_equal(
    drm_mean(dated, ~ day > "2020-01-10")$estimate,
    1 - drm_cdf(dated, 18271)$estimate
  )
  fit <- drm_fit(stay ~ g, stays)
  plain <- drm_fit(days ~ g, stays)
  expect_equal(
    drm_mean(fit, ~ stay > weeks)$estimate,
    drm_mean(plain, ~ days > 14)$estimate
  )
  expect_equal(
    drm_mean(fit, ~ stay + weeks)$estimate, drm_mean(plain)$estimate + 14
  )
  expect_equal(
    drm_mean(fit, ~ log(stay))$estimate, drm_mean(plain, ~ log(days))$estimate
  )
  expect_equal(
    drm_fit(day ~ g, stays, ~ I(day > "2020-01-10"))$statistic,
    drm_fit(day > 18271 ~ g, stays)$statistic
  )
})

test_that("a null value is converted, or refused where it has no units", {
  for (maker in list(elr_mean, elr_quantile)) {
    expect_equal(
      lr_test(maker(stays$stay), weeks)$p.value,
      lr_test(maker(stays$days), 14)$p.value
    )
  }
  expect_refusal(lr_test(elr_var(stays$stay), weeks), "argument", "plain")
  expect_refusal(lr_test(elr_mean(stays$days), weeks), "data", "plain")
})

test_that("regressions convert new times, inside and outside functions", {
  new <- data.frame(stay = weeks, days = 14)
  for (maker in list(tilt_glm, elr_glm)) {
    expect_equal(
      predict(maker(y ~ stay, data = stays), new),
      predict(maker(y ~ days, data = stays), new)
    )
    expect_equal(
      predict(maker(y ~ sqrt(as.numeric(stay)), data = stays), new),
      predict(maker(y ~ sqrt(days), data = stays), new)
    )
  }
  rates <- elr_glm(g ~ 1, poisson, stays, offset = log(as.numeric(stay)))
  expect_equal(predict(rates, new)[[1]], coef(rates)[[1]] + log(14))
  cdf <- function(formula, at) {
    c(predict(tilt_glm(formula, stays), stays[9, ], type = "cdf", at = at))
  }
  expect_equal(cdf(stay ~ y, weeks), cdf(days ~ y, 14), ignore_attr = TRUE)
})

test_that("64-bit integers are read as numbers", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64
  plain <- data.frame(y = sin(1:30), g = -1:1, k = c(1:29, NA))
  data <- transform(plain, g = long(g), k = long(k))
  for (formula in c(y ~ g, cbind(y, k) ~ g, I(0.5 * k) ~ g)) {
    expect_equal(coef(drm_fit(formula, data)), coef(drm_fit(formula, plain)))
  }
  expect_equal(
    coef(elr_glm(cbind(k, 30 - k) ~ y, binomial, data)),
    coef(glm(cbind(k, 30 - k) ~ y, binomial, plain))
  )
  expect_equal(
    lr_test(elr_mean(data$k), long(12))$p.value,
    lr_test(elr_mean(plain$k), 12)$p.value
  )
  own <- elr(function(theta, data) data$k - theta, data["k"], 3)
  expect_equal(coef(own)[[1]], 15)
  ids <- long("9007199254740992") + long(rep(1:15, 2))
  expect_identical(max(drm_fit(y ~ g, plain, cluster = ids)$cluster), 15L)
})

test_that("declared missing codes are missing, and groups show their labels", {
  skip_if_not_installed("haven")
  data <- data.frame(y = sin(1:30))
  data$s <- haven::labelled_spss(rep(c("u", "v", "dk"), 10), na_values = "dk")
  data$x <- haven::labelled_spss(c(1:28, 98, 99), na_range = c(90, 99))
  data$g <- haven::labelled(rep(c(5, 2), 15), c(treated = 5, control = 2))
  expect_equal(nobs(tilt_glm(y ~ s, data)), 20)
  expect_equal(nobs(elr_glm(y ~ poly(log(x), 1, raw = TRUE), data = data)), 28)
  expect_equal(nobs(drm_fit(log(x) ~ g, data)), 28)
  own <- elr(function(theta, data) as.double(data) - theta, data$x, 3)
  expect_equal(coef(own)[[1]], 14.5)
  fit <- drm_fit(y ~ g, data, ref = 5)
  expect_named(fit$sizes, c("control", "treated"))
  expect_identical(fit$ref, "treated")
  expect_identical(drm_mean(fit, group = 2), drm_mean(fit, group = "control"))
})

test_that("a level that is NA is a level", {
  data <- transform(stays, f = addNA(factor(rep_len(c("u", "v", NA), 40))))
  expect_equal(
    predict(elr_glm(y ~ f, data = data), data[1:3, ]),
    fitted(lm(y ~ f, data))[1:3]
  )
  fit <- drm_fit(cbind(y, f) ~ g, data[c(1:40, 1:40), ], lambda = 1)
  expect_equal(predict(fit, data[1:3, ]), predict(fit)[1:3, ])
  expect_named(drm_fit(y ~ f, data)$sizes, c("u", "v", "NA"))
})

test_that("matrix columns and arrays are read like their columns", {
  statistic <- function(x, y) without_warnings(drm_test(x, y))$statistic
  both <- cbind(mtcars$mpg, hp = mtcars$hp)
  expect_equal(
    statistic(both[1:16, ], both[17:32, ]),
    statistic(unname(both[1:16, ]), unname(both[17:32, ]))
  )
  data <- data.frame(g = mtcars$vs)
  data$M <- cbind(a = mtcars$mpg, b = mtcars$wt)
  fit <- drm_fit(M ~ g, data)
  expect_equal(predict(fit, data[1:2, ]), predict(fit)[1:2, ])
  means <- tapply(CO2$uptake, CO2$Plant, mean)
  for (maker in list(elr_mean, elr_quantile, elr_var)) {
    expect_equal(coef(maker(means)), coef(maker(as.vector(means))))
  }
  expect_equal(
    statistic(means, table(CO2$conc) + 1:7 * 3),
    statistic(as.vector(means), 12 + 1:7 * 3)
  )
})

test_that("censored durations keep their units", {
  skip_if_not_installed("survival")
  data <- transform(stays, seen = rep(c(1, 1, 1, 0), 10))
  timed <- drm_fit(survival::Surv(stay, seen) ~ g, data)
  plain <- drm_fit(survival::Surv(days, seen) ~ g, data)
  expect_equal(drm_cdf(timed, weeks)$estimate, drm_cdf(plain, 14)$estimate)
  expect_refusal(drm_cdf(plain, weeks), "data", "plain numbers")
  days <- survival::Surv(data$stay, data$seen)
  expect_equal(coef(elr_cdf(days, weeks))[[1]], coef(elr_cdf(days, 14))[[1]])
  expect_equal(
    coef(elr_mean(days, horizon = weeks)), coef(elr_mean(days, horizon = 14))
  )
  whole <- as.difftime(1:40, units = "days")
  test <- drm_test(
    survival::Surv(whole, data$seen),
    survival::Surv(in_units(whole, "hours"), data$seen),
    calibrate = "chisq"
  )
  expect_equal(test$statistic[[1]], 0)
})
