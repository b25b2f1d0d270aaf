test_that("a row held on a lone extreme response is named", {
  skip_if_not_installed("MASS")
  model <- Claims ~ District + Group + Age + offset(log(Holders))
  expect_warning(
    tilt_glm(model, MASS::Insurance, "log"), "row 8\\b.*quasi",
    class = "tiltlik_warning_edge"
  )
  fit <- expect_silent(
    tilt_glm(model, MASS::Insurance, "log", method = "quasi")
  )
  peer <- coef(summary(glm(model, quasipoisson, MASS::Insurance)))
  expect_lt(max(abs(coef(fit) - peer[, 1L]) / peer[, 2L]), 0.25)
  expect_lt(lr_test(fit)$p.value, 1e-4)
})

test_that("rows that bend a slope are named, and the remedy mends it", {
  skip_if_not_installed("ggplot2")
  model <- price ~ log(carat) + cut + color + clarity
  data <- as.data.frame(ggplot2::diamonds)[seq(1, 53940, by = 27), ]
  expect_warning(
    fit <- tilt_glm(model, data, "log"),
    class = "tiltlik_warning_edge"
  )
  expect_true(names(which.max(fitted(fit))) %in% fit$edge_rows)
  expect_output(print(fit), "Rows at the edge")
  slope <- coef(glm(model, Gamma("log"), data))[[2L]]
  expect_gt(abs(coef(fit)[[2L]] - slope), 0.06)
  expect_lt(abs(coef(update(fit, method = "quasi"))[[2L]] - slope), 0.03)
})

test_that("right models draw no warning, with zeros or without", {
  expect_null(tilt_glm(y ~ x + g, gamma_rows(300), "log")$edge_rows)
  data <- transform(gamma_rows(300), y = rpois(300, mean / 5))
  expect_null(tilt_glm(y ~ x + g, data, "log")$edge_rows)
})
