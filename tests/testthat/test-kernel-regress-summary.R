test_that("summary() gives the paper's measures, beside other models", {
  skip_if_not_installed("mgcv")
  set.seed(8)
  data <- normal_groups(40L)
  model <- drm_regress(drm_fit(. ~ g, data), y ~ x, 1.5)
  seed <- .Random.seed
  table <- summary(model, compare = TRUE, folds = 4)
  expect_identical(.Random.seed, seed)
  own <- data[1:40, ]
  fits <- cbind(
    fitted(model)[1:40], fitted(lm(y ~ x, own)),
    fitted(mgcv::gam(y ~ s(x), data = own))
  )
  expect_equal(table$mse[1:3], colMeans((own$y - fits)^2), tolerance = 1e-5)
  expect_equal(table$mae[1L], mean(abs(own$y - fits[, 1L])))
  expect_equal(table$r2[1L], cor(own$y, fits[, 1L])^2)
  expect_equal(
    table$r1[1L], sum((fits[, 1L] - mean(own$y))^2) / (39 * var(own$y))
  )
  shrunk <- optimize(function(log_h) {
    plain_loo_error(own$x, own$y, rep(1, 40L), 1:40, exp(log_h), 0)
  }, c(-1, 2), tol = 1e-6)
  kernel <- plain_kernel(own$x, own$x, exp(shrunk$minimum))
  expect_equal(
    table$mse[4L], mean((own$y - kernel %*% own$y / rowSums(kernel))^2),
    tolerance = 1e-4
  )

  fold <- order(order(data$g, data$x)) %% 4L
  errors <- do.call(rbind, lapply(0:3, function(f) {
    training <- data[fold != f, ]
    test <- own[fold[1:40] == f, ]
    again <- drm_regress(drm_fit(. ~ g, training), y ~ x, 1.5)
    test$y - cbind(
      predict(again, test, "case")$estimate,
      predict(lm(y ~ x, training, g == "case"), test)
    )
  }))
  expect_equal(table$cv_mse[1:2], colMeans(errors^2))
  expect_equal(table$cv_mae[1:2], colMeans(abs(errors)))
  expect_equal(summary(model)$mse, table$mse[c(1L, 5L)])
  expect_output(print(table), "4-fold")
})

test_that("folds fit small groups, and keep clusters whole", {
  skip_if_not_installed("mgcv")
  set.seed(9)
  data <- normal_groups(30L)[1:35, ]
  model <- drm_regress(drm_fit(. ~ g, data), y ~ x, 2)
  table <- summary(model, compare = TRUE)
  expect_output(print(table), "5-fold")
  expect_true(all(is.finite(table$cv_mse)))
  cluster <- rep(1:7, 5L)
  held <- fold_counts(regression_data(model), cluster, 3L)
  expect_equal(unname(rowSums(rowsum(held, cluster) > 0)), rep(1, 7L))
  tiny <- drm_regress(drm_fit(. ~ g, data[1:32, ], lambda = 1), y ~ x, 2)
  expect_error(summary(tiny, TRUE), "three", class = "tiltlik_error_data")
})
