both_regressions <- function(formula, data, link = "log") {
  list(
    tilt_glm(formula, data, link),
    elr_glm(formula, quasi(link, "mu"), data)
  )
}

test_that("both regressions name their rows, as glm() does", {
  for (fit in both_regressions(mpg ~ wt, mtcars)) {
    for (values in list(fitted(fit), residuals(fit), weights(fit))) {
      expect_named(values, rownames(mtcars))
    }
    expect_identical(rownames(simulate(fit, seed = 1)), rownames(mtcars))
    expect_equal(
      model.matrix(fit, data = mtcars[1:2, ]), model.matrix(~wt, mtcars[1:2, ]),
      ignore_attr = TRUE
    )
  }
})

test_that("both give intervals for means on the link's scale", {
  new <- data.frame(wt = c(2, 4))
  for (fit in both_regressions(mpg ~ wt, mtcars)) {
    link <- predict(fit, new, se.fit = TRUE)
    rows <- cbind(1, new$wt)
    expect_equal(
      unname(link$se.fit), sqrt(diag(rows %*% vcov(fit) %*% t(rows)))
    )
    ends <- predict(fit, new, "response", interval = "confidence", level = 0.9)
    expect_equal(ends[, "upr"], exp(link$fit + qt(0.95, link$df) * link$se.fit))
  }
})

test_that("simulated responses have the fitted means", {
  fits <- c(both_regressions(dist ~ speed, cars), list(
    elr_glm(mpg ~ wt, data = mtcars), elr_glm(am ~ qsec, binomial, mtcars)
  ))
  for (fit in fits) {
    draws <- as.matrix(simulate(fit, 4000, seed = 1))
    error <- pmax(apply(draws, 1, sd), 0.1) / sqrt(4000)
    expect_lt(max(abs(rowMeans(draws) - fitted(fit)) / error), 4)
  }
})

test_that("both show a separated coefficient as infinite", {
  data <- data.frame(
    y = c(0, 1, 0, 1, 1, 0, 1, 1, 1), g = gl(3, 3, labels = c("a", "b", "c"))
  )
  fits <- without_warnings(list(
    tilt_glm(y ~ g, data, "logit"), elr_glm(y ~ g, binomial, data)
  ))
  for (fit in fits) {
    expect_equal(unname(coef(fit)), c(-log(2), log(4), Inf), tolerance = 1e-6)
    expect_equal(
      unname(predict(fit, data[c(1, 9), ])), c(-log(2), Inf),
      tolerance = 1e-6
    )
  }
})

test_that("terms whose coefficients share a name are told apart", {
  data <- data.frame(y = mtcars$mpg, q1 = factor(mtcars$am), q11 = mtcars$wt)
  renamed <- setNames(data, c("y", "am", "wt"))
  for (j in 1:2) {
    fit <- without_warnings(both_regressions(y ~ q1 + q11, data))[[j]]
    same <- without_warnings(both_regressions(y ~ am + wt, renamed))[[j]]
    for (table in list(drop1, anova)) {
      expect_equal(
        without_warnings(table(fit))$LR, without_warnings(table(same))$LR
      )
    }
  }
})
