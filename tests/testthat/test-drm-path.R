test_that("each point of a path is the fit at that lambda", {
  set.seed(1)
  fit <- drm_fit(cbind(x, u) ~ g, shifted_samples(25, 3), "quadratic")
  for (q in c(0.5, 1, 1.5, 2)) {
    path <- drm_path(fit, c(0.5, 8, 2), q = q, folds = 0, B = 0)
    expect_identical(path$lambda, c(8, 2, 0.5))
    for (j in 1:3) {
      single <- update(fit, lambda = path$lambda[j], q = q)
      expect_equal(coef(path)[j, ], coef(single), tolerance = 1e-6)
      expected <- if (q == 2) wald_test(single)$statistic else single$statistic
      expect_equal(path$statistic[j], unname(expected), tolerance = 1e-6)
    }
  }
  expect_output(print(path), "Wald test")
})

test_that("a lasso's path starts where the first slope leaves 0", {
  fit <- drm_fit(cbind(len, dose) ~ supp, ToothGrowth)
  set.seed(1)
  path <- drm_path(fit, q = 1, folds = 0, B = 199)
  pull <- sum(ToothGrowth$len * ((ToothGrowth$supp == "VC") - 0.5))
  expect_equal(path$lambda[1], abs(pull))
  expect_equal(path$nonzero[c(1, 2, 100)], c(0, 1, 2))
  set.seed(1)
  single <- lr_test(update(fit, lambda = path$lambda[15], q = 1), B = 199)
  expect_equal(path$p.value[15], single$p.value)
})

test_that("the loss is the held-out deviance", {
  # Each of a's rows is held out with one of b's, and b's rows are all alike.
  data <- two_samples(c(0, 1, 3), c(2, 2, 2))
  path <- drm_path(drm_fit(x ~ g, data), c(1, 4))
  loss <- sapply(c(4, 1), function(lambda) {
    mean(sapply(1:3, function(i) {
      fit <- drm_fit(x ~ g, data[-c(i, 4), ], lambda = lambda)
      -sum(log(diag(predict(fit, data[c(i, 4), ], "group"))))
    }))
  })
  expect_equal(path$cv_loss, loss, tolerance = 1e-6)
  expect_identical(path$best, c(4, 1)[which.min(loss)])
  expect_identical(drawn(plot(path)), as.data.frame(path))
  expect_output(print(path), "3 folds")
})

test_that("a path says where it fails, and refuses bad input", {
  fit <- drm_fit(x ~ g, two_samples(1:5, 11:15), lambda = 1)
  expect_warning(
    path <- drm_path(fit, c(1, 0), folds = 0), "separated",
    class = "tiltlik_warning_status"
  )
  expect_identical(path$status, c("converged", "separated"))
  expect_refusal(plot(path), "argument", "positive")
  expect_refusal(drm_path(fit, -1), "argument", "lambda")
  expect_refusal(drm_path(fit, folds = 1), "argument", "folds")
})

test_that("cross-validation goes past the end of its first grid", {
  set.seed(1)
  fit <- drm_fit(
    cbind(FL, RW, CL, CW, BD) ~ sp + sex, MASS::crabs, lambda = "cv"
  )
  expect_lt(fit$lambda, 0.1)
  expect_gt(fit$lambda, min(fit$core$penalty$candidates))
  expect_output(print(drm_path(fit, c(10, 1))), "smallest\\svalue\\stried")
})
