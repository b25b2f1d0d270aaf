# The largest violation of the conditions for a maximum under a penalty.
penalised_gap <- function(fit, z, group, strength, q) {
  theta <- unname(coef(fit))
  score <- colSums(slow_scores(theta, z, group, as.integer(group)))
  pull <- strength * q * abs(theta)^(q - 1) * sign(theta)
  slack <- if (q == 1) pmax(abs(score) - strength, 0) else 0
  max(ifelse(theta == 0, slack, abs(score - pull)))
}

test_that("the reference ridge fits are reproduced", {
  fit <- drm_fit(len ~ supp, ToothGrowth, lambda = 50)
  expect_digits(coef(fit), c("1.117813", "-0.0593576"))
  expect_digits(sqrt(diag(vcov(fit))), c("0.601088", "0.0317101"))
  expect_digits(wald_test(fit)$statistic, "3.503944")
  fit <- drm_fit(x ~ g, two_samples(1:5, 11:15), lambda = 1)
  expect_digits(coef(fit), c("-5.879967", "0.734996"))
})

test_that("ridge and lasso agree with glmnet", {
  skip_if_not_installed("glmnet")
  # Newer versions of glmnet take the threshold in `control`.
  precise <- if ("control" %in% names(formals(glmnet::glmnet))) {
    function(...) glmnet::glmnet(..., control = list(thresh = 1e-16))
  } else {
    function(...) glmnet::glmnet(..., thresh = 1e-16)
  }
  set.seed(1)
  g <- gl(2, 40)
  for (terms in c(6, 120)) {
    x <- matrix(rnorm(80 * terms, 0, 1:4), 80, byrow = TRUE)
    x[, 1:2] <- x[, 1:2] + (g == 2)
    factor <- rep(c(0.5, 1.5), length.out = terms)
    for (q in 1:2) {
      for (standardize in c(FALSE, TRUE)) {
        fit <- drm_fit(x ~ g,
          lambda = 3, q = q, penalty_factor = factor, standardize = standardize
        )
        # glmnet divides the likelihood by n, and halves a ridge penalty.
        peer <- precise(x, g, "binomial",
          alpha = 2 - q, lambda = q * 3 / 80, penalty.factor = factor,
          standardize = standardize
        )
        expected <- as.vector(coef(peer))
        expect_equal(unname(coef(fit)), expected, tolerance = 1e-5)
        expect_identical(unname(coef(fit)) == 0, expected == 0)
      }
    }
  }
})

test_that("any power satisfies its score equations, in three groups", {
  set.seed(2)
  data <- transform(shifted_samples(25, 3), noise = rnorm(75))
  z <- cbind(1, data$x, data$u, data$noise)
  for (q in c(0.5, 1, 1.2, 1.5, 2, 3)) {
    fit <- drm_fit(cbind(x, u, noise) ~ g, data,
      lambda = 3, q = q, penalty_factor = c(u = 0)
    )
    expect_identical(fit$status, "converged")
    strength <- 3 * rep(c(0, 1, 0, 1), 2)
    expect_lt(penalised_gap(fit, z, data$g, strength, q), 1e-6)
    expect_equal(colSums(drm_masses(fit)), c(a = 1, b = 1, c = 1))
    expect_identical(any(coef(fit) == 0), q <= 1)
    expect_equal(
      fit$statistic / 2,
      slow_likelihood(coef(fit), z, data$g) - sum(strength * abs(coef(fit))^q)
    )
  }
})

test_that("the bias estimate is Fokianos's", {
  fit <- drm_fit(len ~ supp, ToothGrowth, lambda = 50)
  theta <- unname(coef(fit))
  information <- slow_information(
    theta, cbind(1, ToothGrowth$len), ToothGrowth$supp
  )
  result <- summary(fit, B = 19)
  expect_equal(
    unname(coef(result)[, "Bias"]), -solve(information, c(0, 100 * theta[2])),
    tolerance = 1e-5
  )
  expect_output(print(result), "ridge, lambda = 50")
  expect_output(print(confint(fit)), "biased")
  expect_refusal(wald_test(update(fit, q = 1)), "unsupported", "ridge")
  expect_refusal(
    lr_test(fit, calibrate = "chisq"), "unsupported", "permutation"
  )
})

test_that("cross-validation shrinks noise more than signal, and repeats", {
  set.seed(3)
  data <- shifted_samples(40, shift = 1.5)
  data$noise <- matrix(rnorm(800), 80)
  chosen <- function(formula, threads = 1) {
    set.seed(1)
    drm_fit(formula, data, lambda = "cv", control = list(threads = threads))
  }
  expect_gt(chosen(noise ~ g)$lambda, 20 * chosen(x ~ g)$lambda)
  expect_identical(coef(chosen(x ~ g, 2)), coef(chosen(x ~ g)))
  expect_equal(lr_test(chosen(x ~ g), B = 19)$p.value, 0.05)
  expect_match(wald_test(chosen(x ~ g))$notes, "lambda as given")
  few <- drm_fit(x ~ g, two_samples(c(1, 3, 5), 2:20), lambda = "cv")
  expect_identical(drm_path(few)$folds, 3L)
  expect_refusal(
    without_warnings(drm_fit(x ~ g, two_samples(1, 0:5), lambda = "cv")),
    "data", "\"a\""
  )
})

test_that("bad penalties are refused", {
  fit <- function(...) drm_fit(len ~ supp, ToothGrowth, ...)
  expect_refusal(fit(lambda = -1), "argument", "lambda")
  expect_refusal(fit(lambda = 1, q = 0), "argument", "`q`")
  expect_refusal(fit(lambda = 1, penalty_factor = 1:2), "argument", "2 values")
  expect_refusal(fit(lambda = 1, penalty_factor = 0), "argument", "every term")
  expect_refusal(fit(lambda = 1, tilt = "boxcox"), "unsupported", "fixed")
})
