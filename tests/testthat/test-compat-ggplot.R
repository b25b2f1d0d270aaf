skip_if_not_installed("ggplot2")

# Draws both kinds of plot. Returns the base plot's data, and a function that
# expects the ggplot to have drawn given points.
both_plots <- function(object, ...) {
  picture <- ggplot2::autoplot(object, ...)
  built <- ggplot2::ggplot_build(picture)
  expect_s3_class(drawn(ggplot2::ggplot_gtable(built)), "gtable")
  keys <- function(x, y) paste(signif(x, 9L), signif(y, 9L))
  list(
    data = drawn(plot(object, ...)), panels = nrow(built$layout$layout),
    expect_points = function(x, y, aesthetics = c("x", "y")) {
      found <- unlist(lapply(built$data, function(layer) {
        if (all(aesthetics %in% names(layer))) {
          keys(layer[[aesthetics[1L]]], layer[[aesthetics[2L]]])
        }
      }))
      wanted <- keys(x, y)[is.finite(y)]
      expect_true(length(wanted) > 0L && all(wanted %in% found))
    }
  )
}

cars_fit <- drm_fit(cbind(mpg, wt, hp) ~ vs, mtcars, lambda = 0.5)

test_that("every class with a plot() has an autoplot()", {
  methods <- getNamespaceInfo("tiltlik", "S3methods")
  classes <- function(generic) unlist(methods[methods[, 1L] == generic, 2L])
  expect_setequal(classes("autoplot"), classes("plot"))
})

test_that("a density ratio model's plots show the base plots' data", {
  plots <- both_plots(drm_fit(len ~ supp, ToothGrowth))
  with(plots$data, plots$expect_points(empirical, fitted))
  plots <- both_plots(drm_fit(weight ~ feed, chickwts), "cdf")
  with(plots$data, {
    plots$expect_points(value, estimate)
    plots$expect_points(value, empirical)
    plots$expect_points(value, conf.low, c("x", "ymin"))
  })
  expect_identical(plots$panels, 6L)
  fit <- drm_fit(cbind(len, factor(dose)) ~ supp, ToothGrowth)
  plots <- both_plots(fit, "ratio", level = 0.8)
  with(plots$data, {
    plots$expect_points(value, log10(estimate))
    plots$expect_points(value, log10(conf.high), c("x", "ymax"))
  })
  expect_error(
    ggplot2::autoplot(fit, main = "A"),
    class = "tiltlik_error_argument"
  )
})

test_that("paths and powers show the base plots' data", {
  set.seed(1)
  plots <- both_plots(drm_path(cars_fit, c(0.1, 1, 10)))
  with(plots$data, {
    plots$expect_points(log10(lambda), `1:wt`)
    plots$expect_points(log10(lambda), log10(p.value))
    plots$expect_points(log10(lambda), cv_loss)
  })
  bare <- drm_path(cars_fit, c(1, 10), q = 1, folds = 0, B = 0)
  expect_identical(both_plots(bare)$panels, 1L)
  pilot <- drm_fit(len ~ supp, ToothGrowth)
  for (method in c("noncentral", "simulation")) {
    power <- drm_power(pilot, n = c(20, 40), method = method, B = 40)
    plots <- both_plots(power)
    plots$expect_points(plots$data$n, plots$data$power)
    plots$expect_points(power$n, power$power)
  }
})

test_that("densities show the base plots' data", {
  density <- drm_density(cars_fit, variables = "wt")
  plots <- both_plots(density, one_sample = TRUE)
  with(plots$data$curves, {
    plots$expect_points(x, estimate)
    plots$expect_points(x, conf.high, c("x", "ymax"))
  })
  for (variables in list(c("mpg", "wt"), NULL)) {
    density <- drm_density(cars_fit, variables = variables, se = FALSE)
    plots <- both_plots(density)
    with(plots$data$contours, plots$expect_points(x, y))
  }
  expect_identical(plots$panels, 6L)
})

test_that("kernel regressions show the base plots' data", {
  model <- drm_regress(cars_fit, mpg ~ wt + hp, bw = c(1, 60))
  for (which in c("qq", "residuals", "curve")) {
    plots <- both_plots(model, which)
    with(plots$data$points, plots$expect_points(x, y))
  }
  with(plots$data$curves, plots$expect_points(x, conf.low, c("x", "ymin")))
  expect_identical(plots$panels, 4L)
  skip_if_not_installed("mgcv")
  plots <- both_plots(model, compare = TRUE, variables = "wt", group = "1")
  with(plots$data$curves, plots$expect_points(x, estimate))
})

test_that("a semiparametric GLM's plots show the base plots' data", {
  fit <- tilt_glm(dist ~ speed, cars, link = "log")
  plots <- both_plots(fit)
  with(plots$data, {
    plots$expect_points(residuals$fitted, residuals$residual)
    plots$expect_points(pit$low, pit$density, c("xmin", "ymax"))
    plots$expect_points(baseline$y, baseline$estimate)
    plots$expect_points(variance$mean, variance$variance)
  })
  expect_identical(both_plots(tilt_glm(dist ~ 1, cars), c(1, 4))$panels, 2L)
  plots <- both_plots(tilt_baseline(fit))
  with(plots$data, plots$expect_points(y, conf.low, c("x", "ymin")))
  for (B in c(0, 9)) {
    plots <- both_plots(tilt_check(fit, "gamma", B = B))
    with(plots$data, plots$expect_points(theoretical, estimate))
  }
})

test_that("profiles and regions show the base plots' data", {
  fit <- elr_glm(mpg ~ wt + hp, data = mtcars)
  plots <- both_plots(fit, c("wt", "hp"), points = 10)
  with(plots$data, {
    plots$expect_points(value, statistic)
    plots$expect_points(value, normal)
    plots$expect_points(conf.high, critical, c("xend", "y"))
  })
  plots <- both_plots(conf_region(fit, level = c(0.8, 0.95), points = 8))
  with(plots$data, plots$expect_points(wt, hp))
  with(attr(plots$data, "ellipse"), plots$expect_points(wt, hp))
})
