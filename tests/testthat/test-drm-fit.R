test_that("the reference fits are reproduced", {
  fit <- drm_fit(len ~ supp, ToothGrowth)
  expect_named(coef(fit), c("VC:(Intercept)", "VC:len"))
  expect_digits(coef(fit), c("1.262991", "-0.0670489"))
  expect_digits(sqrt(diag(vcov(fit))), c("0.687345", "0.0362370"))
  expect_digits(lr_test(fit)$statistic, "3.643575")
  expect_digits(wald_test(fit)$statistic, "3.4235605")

  linear <- lr_test(drm_fit(weight ~ feed, chickwts))
  quadratic <- lr_test(drm_fit(weight ~ feed, chickwts, "quadratic"))
  expect_digits(
    c(linear$statistic, quadratic$statistic), c("54.1531", "55.95122")
  )
  expect_equal(c(linear$parameter, quadratic$parameter), c(df = 5, df = 10))

  skip_if_not_installed("MASS")
  fit <- drm_fit(cbind(glu, bmi, age) ~ type, MASS::Pima.te)
  expect_digits(
    coef(fit), c("-8.768732", "0.0368068", "0.0793358", "0.0471687")
  )
  expect_digits(
    sqrt(diag(vcov(fit))), c("1.076659", "0.00530925", "0.0210527", "0.0133152")
  )
  expect_digits(fit$statistic, "120.9987")
})

test_that("a tiny case with ties and an NA matches its derivation", {
  # With two values the model is saturated. Group a has 1 in 1 of 4 rows and b
  # in 2 of 3, so alpha = log((1/3) / (3/4)) and beta is the log odds ratio.
  fit <- drm_fit(x ~ g, two_samples(c(0, 0, 0, 1, NA), c(0, 1, 1)), "linear")
  expect_equal(unname(coef(fit)), c(log(4 / 9), log(6)))
  expect_equal(vcov(fit)[2, 2], 1 / 3 + 1 + 1 + 1 / 2)
  expect_equal(vcov(fit)[1, 1], 1 / 3 - 1 / 4 + 1 - 1 / 3)
  # The zeros' mass is shared among 4 rows, and the ones' among 3.
  expect_equal(
    as.double(logLik(fit)),
    3 * log(3 / 16) + log(1 / 12) + log(1 / 12) + 2 * log(2 / 9)
  )
  expect_equal(drm_cdf(fit, 0)$estimate, c(3 / 4, 1 / 3))
  expect_equal(drm_cdf(fit, 0)$std.error, sqrt(c(3 / 64, 2 / 27)))
  expect_identical(nobs(fit), 7)
  expect_output(print(fit), "1 row dropped")
})

test_that("every named tilt is a logistic regression with an offset", {
  set.seed(1)
  data <- shifted_samples(60)[-(1:15), ]
  data$x <- exp(data$x / 2)
  terms <- list(
    linear = g ~ x + u, log = g ~ log(x) + log(u),
    gamma = g ~ x + u + log(x) + log(u),
    quadratic = g ~ x + u + I(x^2) + I(x * u) + I(u^2),
    lognormal = g ~ log(x) + log(u) + I(log(x)^2) + I(log(x) * log(u)) +
      I(log(u)^2)
  )
  for (tilt in names(terms)) {
    fit <- drm_fit(cbind(x, u) ~ g, data, tilt)
    logit <- glm(terms[[tilt]], binomial, data, epsilon = 1e-14)
    offset <- log(60 / 45) * (seq_along(coef(logit)) == 1)
    expect_equal(unname(coef(fit)), unname(coef(logit)) - offset)
    expect_equal(fit$statistic, logit$null.deviance - logit$deviance)
    expect_equal(
      unname(vcov(fit)[-1, -1]), unname(vcov(logit)[-1, -1]),
      tolerance = 1e-6
    )
  }
})

test_that("several groups match multinom()", {
  skip_if_not_installed("nnet")
  set.seed(2)
  data <- shifted_samples(40, 4)
  fit <- drm_fit(cbind(x, u) ~ g, data)
  peer <- nnet::multinom(g ~ x + u, data, trace = FALSE, reltol = 1e-15)
  expect_equal(unname(coef(fit)), as.vector(t(coef(peer))), tolerance = 1e-5)
  expect_equal(
    predict(fit, type = "group"), fitted(peer),
    tolerance = 1e-5, ignore_attr = TRUE
  )
})

test_that("formula tilts and factors match glm()", {
  set.seed(3)
  data <- shifted_samples(80)
  data$f <- factor(sample(c("p", "q", "r"), 160, TRUE))
  same <- function(fit, formula) {
    logit <- glm(formula, binomial, data, epsilon = 1e-14)
    expect_equal(unname(coef(fit)), unname(coef(logit)))
    expect_equal(
      predict(fit, data[7, ], "log_ratio")[[1, "b"]], predict(logit)[[7]]
    )
  }
  same(drm_fit(cbind(x, f) ~ g, data), g ~ x + f)
  same(
    drm_fit(cbind(x, u, f) ~ g, data, ~ poly(x, 2) + scale(u) * f),
    g ~ poly(x, 2) + scale(u) * f
  )
  same(drm_fit(x ~ g, data, ~ splines::ns(x, 3)), g ~ splines::ns(x, 3))
  same(drm_fit(log(u) ~ g, data), g ~ log(u))
})

test_that("every vector variant, and any thread count, gives one answer", {
  set.seed(4)
  data <- shifted_samples(20003, 2, 0.2)
  data$w <- rpois(nrow(data), 1)
  several <- shifted_samples(7001, 3)
  answers <- function(threads = 1) {
    control <- tilt_control(threads = threads)
    fits <- list(
      drm_fit(x ~ g, data, control = control),
      drm_fit(u ~ g, data, "gamma", weights = w, control = control),
      drm_fit(cbind(x, u) ~ g, data, ~ x + u + log(u), control = control),
      drm_fit(cbind(x, u) ~ g, data, "quadratic", control = control),
      drm_fit(cbind(x, u) ~ g, several, control = control)
    )
    lapply(fits, function(fit) c(coef(fit), vcov(fit), fit$statistic))
  }
  variants <- on_each_isa(answers)
  for (variant in variants) {
    expect_equal(variant, variants[[1]], tolerance = 1e-9)
  }
  expect_identical(answers(2), answers(1))
  logit <- glm(g ~ x, binomial, data, epsilon = 1e-14)
  expect_equal(variants[[1]][[1]][[2]], coef(logit)[[2]])
})

test_that("separation is diagnosed, and its statistic is the supremum", {
  expect_warning(
    fit <- drm_fit(x ~ g, two_samples(1:5, 11:15)), "\"a\" from \"b\".*lambda",
    class = "tiltlik_warning_status"
  )
  expect_identical(fit$status, "separated")
  expect_equal(fit$statistic, 20 * log(2))
  expect_equal(unname(coef(fit)), c(-Inf, Inf))
  expect_true(all(is.na(vcov(fit))))
  expect_refusal(wald_test(fit), "unsupported")
  expect_output(print(summary(fit)), "permutation")
  set.seed(1)
  expect_equal(lr_test(fit, B = 2e4)$p.value, 2 / 252, tolerance = 0.2)

  # The two zeros stay tied, and each other row gains log 2.
  fit <- without_warnings(drm_fit(x ~ g, two_samples(-1:0, 0:1)))
  expect_identical(fit$status, "separated")
  expect_equal(fit$statistic, 4 * log(2))

  expect_warning(
    fit <- drm_fit(. ~ Species, iris), "setosa",
    class = "tiltlik_warning_status"
  )
  expect_digits(fit$statistic, "317.6851")
  expect_equal(colSums(drm_masses(fit)), c(1, 1, 1), ignore_attr = TRUE)
})

test_that("a far outlier in a group of its own does not stall the search", {
  x <- c(0.07, 2.62, 1.17, 2.75, 8.96, 52.3, 7.02, 49.1, 2.56, 113217)
  g <- rep(1:3, c(3, 6, 1))
  fit <- without_warnings(drm_fit(x ~ g))
  expect_identical(fit$status, "separated")
  rest <- drm_fit(x ~ g, subset = g < 3)
  expect_equal(coef(fit)[1:2], coef(rest), tolerance = 1e-6)
  expect_equal(fit$statistic, rest$statistic + 2 * log(10) + 18 * log(10 / 9))
})

test_that("a far outlier does not hide an empty cell", {
  # Only the second and third groups have a row with u = 1.
  x <- c(
    0.42274985, -1.0032098, -1.465204, 0.39620133, 1.042711, 0.9135094,
    1.358555, 3.1446166, 0.63658763, 1.275575, 1.4584008
  )
  u <- c(0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1, 0)
  g <- rep(1:3, c(2, 5, 5))
  for (far in 10^seq(4, 7, by = 0.1)) {
    fit <- without_warnings(drm_fit(cbind(x = c(x, far), u) ~ g))
    expect_identical(fit$status, "separated")
    expect_identical(unname(coef(fit)[c("2:u", "3:u")]), c(Inf, Inf))
  }

  # The outlier alone has u = 1, so the other rows decide the slope of x.
  x <- c(1e8, -0.44, 0.81, 1.54, 1.45, 3.33, 2.31, 1)
  u <- c(1, rep(0, 7))
  g <- gl(2, 4)
  fit <- with_status(drm_fit(cbind(x, u) ~ g), "rounding")
  rest <- glm(g ~ x, binomial, subset = u == 0, epsilon = 1e-14)
  expect_identical(fit$status, "separated")
  expect_equal(unname(coef(fit)), c(unname(coef(rest)), -Inf), tolerance = 1e-6)
  expect_equal(fit$statistic, 16 * log(2) - deviance(rest))
})

test_that("heavy tails are not mistaken for separation", {
  set.seed(5)
  for (wild in list(rcauchy(200), c(rnorm(199), 1e6), c(-1e6, rnorm(199)))) {
    data <- two_samples(wild[1:100], wild[101:200] + 0.5)
    fit <- drm_fit(x ~ g, data)
    expect_identical(fit$status, "converged")
    pi <- predict(fit, type = "group")[, "b"]
    z <- cbind(1, data$x)
    score <- colSums(z * ((data$g == "b") - pi))
    step <- solve(crossprod(z * sqrt(pi * (1 - pi))), score)
    expect_lt(sqrt(sum(score * step)), 1e-8)
    expect_lt(max(abs(z %*% step)), 1e-3)
  }
})

test_that("collinear terms are aliased, and the degrees of freedom follow", {
  set.seed(6)
  data <- transform(shifted_samples(30, 3), twice = 2 * x + 1)
  fit <- drm_fit(cbind(x, twice, u) ~ g, data)
  plain <- drm_fit(cbind(x, u) ~ g, data)
  expect_equal(coef(fit)[!is.na(coef(fit))], coef(plain))
  expect_identical(names(which(is.na(coef(fit)))), c("b:twice", "c:twice"))
  expect_equal(vcov(fit, complete = FALSE), vcov(plain))
  expect_equal(lr_test(fit)$parameter, c(df = 4))
  expect_output(print(fit), "other terms explain them")
  expect_refusal(lr_test(fit, c("b:twice" = 1)), "hypothesis", "aliased")
})

test_that("a search that stops short says so", {
  expect_warning(
    fit <- drm_fit(weight ~ feed, chickwts, control = list(maxit = 1)),
    "maxit",
    class = "tiltlik_warning_status"
  )
  expect_identical(fit$status, "not_converged")
  expect_refusal(confint(fit), "unsupported")
})

test_that("bad tilts and settings are refused by name", {
  data <- two_samples(c(-1, 0, 2, 3), c(1, 2, 4))
  expect_refusal(drm_fit(x ~ g, data, "log"), "data", "`x`.* 2 rows")
  expect_refusal(drm_fit(x ~ g, data, ~ log(x)), "data", "log\\(x\\)")
  expect_refusal(drm_fit(x ~ g, data, "cubic"), "argument", "quadratic")
  expect_refusal(drm_fit(x ~ g, data, log), "argument", "tilt_function")
  expect_refusal(drm_fit(x ~ g, data, g ~ x), "formula", "left")
  expect_refusal(drm_fit(x ~ g, data, ~1), "formula", "one term")
  expect_refusal(drm_fit(x ~ g, data, ~ x + y), "argument", "\"y\"")
  expect_refusal(drm_fit(x ~ g, data, ~ I(x > 9)), "data", "constant")
  expect_refusal(drm_fit(x ~ g, data, ref = "c"), "argument", "\"a\", \"b\"")
  expect_refusal(drm_fit(x ~ g, data, ref = c("a", "b")), "argument", "ref")
  expect_refusal(drm_fit(x ~ g, data, cluster = rep(1, 7)), "data", "cluster")
  expect_refusal(drm_fit(x ~ g, data, lamda = 1), "argument", "lambda")
})
