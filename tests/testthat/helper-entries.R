# Every way into the package, for the tables of hard input. The data hold a
# response, a covariate and a group, in that order, and perhaps counts `w`.
# `fit` makes the model, and `answer` gives figures that have no units.

clean_rows <- function() {
  withr::local_seed(11)
  g <- gl(2, 24, labels = c("ctl", "trt"))
  x <- round(rnorm(48, 50, 10))
  y <- round(20 + x / 2 + 4 * (g == "trt") + 5 * rgamma(48, 3))
  data.frame(y, x, g)
}

formula_on <- function(template, data) {
  names <- setNames(lapply(names(data)[1:3], as.name), c("y", "x", "g"))
  eval(do.call(substitute, list(template, names)))
}

# A point and a unit that move with the response.
landmarks <- function(data) {
  y <- unclass(data[[1]])[complete.cases(data) & (data[["w"]] %||% 1) > 0]
  list(middle = min(y) + 0.403 * diff(range(y)), unit = diff(range(y)))
}

entry <- function(uses, fit, answer) as.list(environment())

groups_entry <- function(answer, maker = drm_fit) {
  entry(c("x", "group", "formula"), function(data, ...) {
    formula <- formula_on(quote(cbind(y, x) ~ g), data)
    maker(formula, data, weights = data[["w"]], ...)
  }, answer)
}

regression_entry <- function(maker, ...) {
  settings <- list(...)
  entry(c("x", "covariate", "formula"), function(data, ...) {
    do.call(maker, c(list(
      formula_on(quote(y ~ x + g), data),
      data = data, weights = data[["w"]], ...
    ), settings))
  }, function(fit, at) {
    c(
      lr_test(fit)$statistic, wald_test(fit)$statistic,
      lr_test(fit, names(coef(fit))[2])$p.value
    )
  })
}

sample_entry <- function(maker, null, uses = character()) {
  entry(uses, function(data, ...) {
    samples <- unname(as.list(data)[seq_len(1 + ("x" %in% uses))])
    do.call(maker, c(samples, list(weights = data[["w"]], ...)))
  }, function(fit, at) lr_test(fit, null(at))$statistic)
}

entries <- function() {
  first <- function(fit) names(fit$x)[1]
  list(
    drm_fit = groups_entry(function(fit, at) {
      point <- setNames(list(at$middle), first(fit))
      c(
        lr_test(fit)$statistic, drm_cdf(fit, point)$conf.low,
        drm_gof(fit)$r2_median, drm_power(fit, 30)$power,
        quantile(fit, 0.5, first(fit))$std.error / at$unit
      )
    }),
    drm_test = groups_entry(function(test, at) {
      c(test$p.value, test$conf.int)
    }, function(..., calibrate = "chisq") {
      # Which permutations are drawn depends on the order of the rows.
      drm_test(..., calibrate = calibrate)
    }),
    drm_path = groups_entry(function(fit, at) {
      drm_path(update(fit, standardize = TRUE), c(1, 5), folds = 0)$p.value
    }),
    drm_bandwidth = groups_entry(function(fit, at) {
      c(drm_bandwidth(fit)[, 1], drm_bandwidth(fit, method = "cv")[, 1]) /
        at$unit
    }),
    drm_density = groups_entry(function(fit, at) {
      density <- drm_density(fit, at$middle, variables = first(fit))
      c(density$estimate, density$std.error) * at$unit
    }),
    drm_regress = groups_entry(function(fit, at) {
      curve <- drm_regress(fit, formula_on(quote(y ~ x), c(fit$x, g = 1)))
      range(residuals(curve), na.rm = TRUE) / at$unit
    }),
    tilt_glm = regression_entry(tilt_glm),
    tilt_glm_tilt = regression_entry(tilt_glm, parameterization = "tilt"),
    elr_glm = regression_entry(elr_glm),
    elr_groups = entry(c("group", "formula"), function(data, ...) {
      elr_mean(formula_on(quote(y ~ g), data), data, weights = data[["w"]], ...)
    }, function(fit, at) lr_test(fit, rbind(c(1, -1)))$statistic),
    elr_mean = sample_entry(elr_mean, function(at) at$middle),
    elr_quantile = sample_entry(elr_quantile, function(at) at$middle),
    elr_var = sample_entry(elr_var, function(at) (at$unit / 4)^2),
    elr_cov = sample_entry(elr_cov, function(at) 0, "x"),
    elr = entry("equations", function(data, ...) {
      start <- suppressWarnings(median(as.double(data[[1]]), na.rm = TRUE))
      elr(
        function(theta, data) as.vector(unclass(data[[1]])) - theta, data[1],
        c(mean = if (is.finite(start)) start else 0),
        weights = data[["w"]], ...
      )
    }, function(fit, at) lr_test(fit, at$middle)$statistic)
  )
}

# The entries that meet a case: those that use any of `uses`, or all of them.
entries_using <- function(uses = NULL, except = NULL) {
  all <- entries()
  all <- all[setdiff(names(all), except)]
  Filter(function(entry) is.null(uses) || any(uses %in% entry$uses), all)
}

answer_of <- function(entry, data) {
  unname(entry$answer(entry$fit(data), landmarks(data)))
}
