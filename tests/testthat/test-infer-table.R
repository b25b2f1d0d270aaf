test_that("every view of a Box-Cox fit withholds its slopes' Wald figures", {
  skip_if_not_installed("MASS")
  fit <- drm_fit(cbind(glu, bmi) ~ type, MASS::Pima.te, tilt = "boxcox")
  expect_lt(lr_test(fit, "Yes:glu")$p.value, 1e-14)
  expect_true(all(is.na(tidy(fit)$p.value)))
  expect_identical(ncol(coef(summary(fit, B = 9))), 2L)
  refusal <- expect_error(
    wald_test(fit, "Yes:glu"),
    class = "tiltlik_error_unsupported"
  )
  expect_false(grepl("lambda", conditionMessage(refusal)))
  ends <- confint(fit, method = "wald")
  expect_identical(unname(is.na(ends[, 1])), c(FALSE, TRUE, TRUE, FALSE))
  skip_if_not_installed("lmtest")
  expect_identical(is.na(lmtest::coefci(fit)), is.na(ends[, ]))
  expect_true(is.na(lmtest::coeftest(fit)["Yes:glu", 4]))
})

test_that("summary() and tidy() show the same table for every model", {
  for (fit in model_zoo()) {
    shown <- without_warnings(withr::with_seed(1, coef(summary(fit))))
    table <- without_warnings(withr::with_seed(1, tidy(fit)))
    tested <- startsWith(colnames(shown), "Pr(")
    expect_equal(table$std.error, unname(shown[, 2]))
    expect_equal(
      table$p.value,
      if (any(tested)) unname(shown[, tested]) else rep(NA_real_, nrow(table))
    )
  }
})

test_that("vcov() refuses a misspelt argument for every model", {
  for (fit in model_zoo()) {
    expect_error(vcov(fit, tpye = "model"), class = "tiltlik_error_argument")
  }
})

test_that("a fit from a newer format is refused", {
  for (fit in model_zoo()[c("drm", "glm", "elr", "elr_glm")]) {
    fit$format <- 99L
    for (call in list(print, summary, vcov, confint, lr_test, tidy)) {
      expect_error(capture.output(call(fit)), class = "tiltlik_error_format")
    }
  }
  fit <- model_zoo()$drm
  fit$format <- 99L
  expect_error(drm_cdf(fit, fit$x[1, ]), class = "tiltlik_error_format")
})

test_that("a family that lacks a method gets an error that names it", {
  fit <- structure(
    list(coefficients = c(a = 1), status = "converged", format = 1L),
    class = c("new_family", "tiltlik_fit")
  )
  expect_error(
    lr_test(fit, 0), "valid_calibrations",
    class = "tiltlik_error_unsupported"
  )
  expect_error(
    estimating_functions(fit), "estimating_functions",
    class = "tiltlik_error_unsupported"
  )
})

test_that("the shared sandwich is each family's own", {
  zoo <- model_zoo()
  for (name in c("drm", "drm_counts", "elr_groups", "elr_var", "elr_glm")) {
    expect_equal(
      sandwich_covariance(estimating_functions(zoo[[name]])),
      vcov(zoo[[name]], "sandwich"),
      ignore_attr = TRUE, tolerance = 1e-7, label = name
    )
  }
})
