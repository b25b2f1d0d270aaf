# With a binary response the semiparametric GLM is logistic regression.
set.seed(1)
rows <- data.frame(a = rnorm(80), g = gl(3, 1, 80), extra = rnorm(80))
rows$first <- as.double(rows$g == "2")
rows$y <- rbinom(80, 1, plogis(rows$a + rows$first))

test_that("an aliased column stands in for a term that is dropped", {
  formula <- y ~ a + first + g
  ours <- drop1(tilt_glm(formula, rows, "logit"), calibrate = "chisq")
  theirs <- drop1(glm(formula, binomial, rows), test = "LRT")
  expect_equal(ours[c("a", "g"), "Df"], theirs[c("a", "g"), "Df"])
  expect_equal(
    ours[c("a", "g"), ncol(ours)], theirs[c("a", "g"), "Pr(>Chi)"],
    tolerance = 1e-6
  )

  rows$h <- factor(c("x", "x", "y"))[rows$g]
  formula <- y ~ g + h
  ours <- drop1(tilt_glm(formula, rows, "logit"), calibrate = "chisq")
  theirs <- drop1(glm(formula, binomial, rows), test = "LRT")
  expect_equal(ours["g", "Df"], 1)
  expect_equal(ours["g", ncol(ours)], theirs["g", "Pr(>Chi)"], tolerance = 1e-6)
})

test_that("nested fits may differ by an offset that the larger one spans", {
  large <- tilt_glm(y ~ a + g, rows, "logit")
  small <- tilt_glm(y ~ g + offset(a / 2), rows, "logit")
  table <- anova(small, large, calibrate = "chisq")
  deviances <- c(
    deviance(glm(y ~ g + offset(a / 2), binomial, rows)),
    deviance(glm(y ~ a + g, binomial, rows))
  )
  expect_equal(
    table[2L, ncol(table)], pchisq(-diff(deviances), 1, lower.tail = FALSE),
    tolerance = 1e-6
  )
  expect_error(
    anova(tilt_glm(y ~ g + offset(extra), rows, "logit"), large), "offsets",
    class = "tiltlik_error_hypothesis"
  )
})
