counts <- elr_glm(breaks ~ wool + tension, poisson(), warpbreaks)
peer <- glm(breaks ~ wool + tension, poisson(), warpbreaks, epsilon = 1e-12)

test_that("tidy() and parameters honour a covariance", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("parameters")
  errors <- unname(sqrt(diag(sandwich::vcovHC(peer))))
  table <- tidy(counts, conf.int = TRUE, vcov = sandwich::vcovHC)
  expect_equal(table$std.error, errors)
  expect_equal(table$statistic, table$estimate / errors)
  expect_equal(table$conf.high, table$estimate + qnorm(0.975) * errors)
  shuffled <- sandwich::vcovHC(peer)[4:1, 4:1]
  expect_equal(tidy(counts, vcov = shuffled)$std.error, errors)
  expect_error(tidy(counts, vcov = diag(2)), class = "tiltlik_error_argument")
  table <- parameters::model_parameters(counts, vcov = "HC3")
  expect_equal(table$SE, errors)
  expect_output(print(table), "tensionH")
  expect_equal(
    parameters::model_parameters(counts)$p, tidy(counts)$p.value
  )
})

test_that("insight reads a regression as it reads a glm()", {
  skip_if_not_installed("insight")
  for (read in c(
    insight::find_predictors, insight::find_response, insight::n_obs,
    insight::get_parameters, insight::find_parameters
  )) {
    expect_equal(read(counts), read(peer))
  }
  expect_equal(insight::get_varcov(counts), vcov(counts))
  expect_identical(insight::model_info(counts)$link_function, "log")
})

test_that("marginaleffects gives glm()'s effects with the same covariance", {
  skip_if_not_installed("marginaleffects")
  columns <- c("estimate", "std.error")
  effects <- function(...) {
    as.data.frame(marginaleffects::avg_comparisons(...))[columns]
  }
  expect_equal(
    effects(counts), effects(peer, vcov = vcov(counts)),
    tolerance = 1e-5
  )
  fit <- tilt_glm(len ~ supp + dose, ToothGrowth)
  expect_equal(
    effects(fit, variables = "supp"), as.data.frame(tidy(fit)[2, columns]),
    tolerance = 1e-5, ignore_attr = TRUE
  )
})

test_that("modelsummary and broom.helpers show the fit's own figures", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("broom.helpers")
  shown <- function(...) {
    table <- modelsummary::modelsummary(..., output = "data.frame")
    table[table$part == "estimates", 4]
  }
  expect_identical(shown(counts, vcov = "HC3"), shown(peer, vcov = "HC3"))
  expect_identical(shown(counts), shown(peer, vcov = vcov(counts)))
  table <- broom.helpers::tidy_plus_plus(counts)
  expected <- broom.helpers::tidy_plus_plus(peer)
  for (column in c("term", "variable", "label", "n_obs", "estimate")) {
    expect_equal(table[[column]], expected[[column]], ignore_attr = TRUE)
  }
})

test_that("mice pools every family by Rubin's rules", {
  skip_if_not_installed("mice")
  skip_if_not_installed("mitml")
  imputed <- mice::mice(airquality, 3, maxit = 1, printFlag = FALSE, seed = 1)
  analyses <- without_warnings(list(
    with(imputed, tilt_glm(Ozone ~ Wind + Temp, link = "log")),
    with(imputed, elr_glm(Ozone ~ Wind + Temp)),
    with(imputed, drm_fit(cbind(Ozone, Wind) ~ Month > 6)),
    with(imputed, elr_mean(Ozone ~ Month))
  ))
  for (fits in analyses) {
    estimates <- sapply(fits$analyses, coef)
    within <- rowMeans(sapply(fits$analyses, function(fit) diag(vcov(fit))))
    pooled <- without_warnings(mice::pool(fits))$pooled
    expect_equal(pooled$estimate, unname(rowMeans(estimates)))
    expect_equal(pooled$t, unname(within + 4 / 3 * apply(estimates, 1, var)))
  }
  smaller <- without_warnings(list(
    with(imputed, tilt_glm(Ozone ~ Wind, link = "log")),
    with(imputed, elr_glm(Ozone ~ Wind)),
    with(imputed, drm_fit(cbind(Ozone, Wind) ~ Month > 6, tilt = ~Ozone))
  ))
  for (j in 1:3) {
    pooled <- without_warnings(mice::pool(analyses[[j]]))$pooled[3, ]
    test <- without_warnings(mice::D1(analyses[[j]], smaller[[j]]))
    expect_equal(test$result[[1]], pooled$estimate^2 / pooled$t)
  }
})

test_that("emmeans passes a covariance's arguments on, and weighs by counts", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("sandwich")
  means <- function(fit, ...) {
    table <- summary(emmeans::emmeans(fit, ~1, ...))
    c(table$emmean, table$SE)
  }
  loom <- rep(1:9, 6)
  expect_equal(
    means(counts, vcov. = sandwich::vcovCL, cluster = loom),
    means(peer, vcov. = sandwich::vcovCL(peer, loom))
  )
  data <- transform(warpbreaks, n = 1 + 3 * (wool == "A"))
  expect_equal(
    means(update(counts, data = data, weights = n), weights = "prop")[1],
    means(update(peer, data = data[rep(1:54, data$n), ]), weights = "prop")[1]
  )
})

test_that("car's tables hold this package's tests", {
  skip_if_not_installed("car")
  fit <- update(counts, . ~ wool * tension)
  expect_equal(
    car::Anova(fit, test.statistic = "LR")$LR,
    c(drop1(counts)$LR, drop1(fit)$LR)
  )
  expect_equal(
    car::Anova(fit)["wool:tension", 3], wald_test(fit, "wool:tension")$p.value
  )
  fit <- drm_fit(cbind(Wind, Temp) ~ Month, airquality)
  expect_equal(car::Anova(fit)["Wind", 3], wald_test(fit, "Wind")$p.value)
  expect_equal(
    car::Anova(fit, test.statistic = "LR")["Wind", "LR"],
    lr_test(fit, "Wind")$statistic[[1]]
  )
})

test_that("vcovBS() resamples the rows that the fit used", {
  skip_if_not_installed("sandwich")
  fit <- elr_glm(Ozone ~ Wind, data = airquality)
  complete <- airquality[!is.na(airquality$Ozone), ]
  set.seed(1)
  ours <- sandwich::vcovBS(fit, ~Day, R = 20)
  set.seed(1)
  days <- split(complete, complete$Day)
  draws <- replicate(20, {
    coef(lm(Ozone ~ Wind, do.call(rbind, sample(days, replace = TRUE))))
  })
  expect_equal(ours, cov(t(draws)))
})

test_that("geom_smooth() draws the mean on the response's scale", {
  skip_if_not_installed("ggplot2")
  plot <- ggplot2::ggplot(cars, ggplot2::aes(speed, dist))
  smooth <- function(...) {
    ggplot2::layer_data(plot + ggplot2::geom_smooth(formula = y ~ x, ...))
  }
  family <- list(family = poisson())
  expect_equal(
    smooth(method = elr_glm, method.args = family)$y,
    smooth(method = glm, method.args = family)$y
  )
  line <- smooth(method = tilt_glm, method.args = list(link = "log"))
  fit <- tilt_glm(dist ~ speed, cars, link = "log")
  expected <- predict(fit, list(speed = line$x), "response", interval = "conf")
  expect_equal(
    as.matrix(line[c("y", "ymin", "ymax")]), expected,
    ignore_attr = TRUE
  )
})
