test_that("residuals follow their definitions", {
  fit <- breaks_glm()
  exact <- exact_tilt_glm(fit)
  y <- warpbreaks$breaks
  expect_equal(unname(residuals(fit)), y - exact$mean)
  expect_equal(
    unname(residuals(fit, "pearson")), (y - exact$mean) / sqrt(exact$variance)
  )
  low <- rowSums(exact$masses * outer(y, fit$support, ">"))
  high <- rowSums(exact$masses * outer(y, fit$support, ">="))
  expect_equal(
    unname(residuals(fit, "quantile", random = FALSE)), qnorm((low + high) / 2)
  )
  set.seed(1)
  drawn <- pnorm(unname(residuals(fit, "quantile")))
  set.seed(1)
  expect_equal(drawn, low + runif(54L) * (high - low))
})

test_that("simulated responses follow each row's law", {
  fit <- cars_glm()
  set.seed(5)
  before <- .Random.seed
  draws <- as.matrix(simulate(fit, 2000, seed = 1))
  expect_identical(.Random.seed, before)
  expect_identical(draws, as.matrix(simulate(fit, 2000, seed = 1)))
  expect_true(all(draws %in% cars$dist))
  gaps <- (rowMeans(draws) - fitted(fit)) / sqrt(fit$variance / 2000)
  expect_lt(sum(gaps^2), qchisq(0.999, 50))
  expect_identical(attr(simulate(fit), "seed"), before)
})

test_that("a factor response is simulated as a factor", {
  data <- transform(mtcars, am = factor(am, labels = c("auto", "manual")))
  draws <- simulate(tilt_glm(am ~ wt, data, "logit"), seed = 1)$sim_1
  expect_identical(levels(draws), c("auto", "manual"))
  expect_gt(mean(draws == data$am), 0.6)
})
