test_that("each named link is fitted, and agrees with its R version", {
  data <- transform(gamma_rows(), y = y / 20)
  for (name in link_names) {
    fit <- tilt_glm(y ~ x + g, data, link = name)
    expect_maximum(fit)
    own <- lapply(make.link(name)[1:4], function(f) function(x) f(x))
    peer <- tilt_glm(y ~ x + g, data, link = own)
    expect_equal(coef(peer), coef(fit), tolerance = 1e-7)
    expect_equal(vcov(peer, "profile"), vcov(fit, "profile"), tolerance = 1e-6)
  }
})

test_that("a link-glm object works throughout", {
  fit <- tilt_glm(y ~ x, gamma_rows(30), link = power(1 / 3))
  expect_maximum(fit)
  set.seed(1)
  expect_identical(lr_test(fit, calibrate = "bootstrap", B = 9)$failed, 0L)
  expect_identical(
    coef(tilt_glm(dist ~ speed, cars, make.link("log"))), coef(cars_glm())
  )
})

test_that("a link may stop at means outside its domain", {
  link <- make.link("log")
  link$linkfun <- function(mu) if (all(mu > 0)) log(mu) else stop("negative")
  data <- transform(gamma_rows(), y = y - 1)
  expect_equal(
    coef(tilt_glm(y ~ x, data, link)), coef(tilt_glm(y ~ x, data, "log"))
  )
})

test_that("a faulty link is named", {
  with_link <- function(link) tilt_glm(dist ~ speed, cars, link)
  expect_error(with_link("loq"), "logit", class = "tiltlik_error_argument")
  expect_error(with_link(Gamma()), "family", class = "tiltlik_error_argument")
  changed <- function(...) modifyList(make.link("log"), list(...))
  expect_error(
    with_link(changed(linkinv = function(eta) "a")), "a number for each",
    class = "tiltlik_error_function"
  )
  expect_error(
    with_link(changed(linkinv = sqrt)), "inverts",
    class = "tiltlik_error_data"
  )
  expect_error(
    with_link(changed(linkfun = function(mu) stop("broken"))), "broken",
    class = "tiltlik_error_function"
  )
})
