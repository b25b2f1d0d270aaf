# Hard data give a result with what the user must know, or a clear error.

clean <- clean_rows()
with_column <- function(name, values) replace(clean, name, list(values))

# Each row: the data, the error's kind, what it names, and who can meet it.
refusals <- list(
  list(with_column("y", paste(clean$y, "kg")), "data", "kg"),
  list(with_column("y", paste0(clean$y, ",5")), "data", ",5"),
  list(with_column("y", factor(paste0(clean$y, ",5"))), "data", ",5"),
  list(with_column("x", paste0(clean$x, ",5")), "data", ",5", "x"),
  list(with_column("y", c(Inf, -Inf, clean$y[-(1:2)])), "data", "2 rows"),
  list(with_column("x", c(Inf, clean$x[-1])), "data", "1 row", "x"),
  list(with_column("g", "ctl"), "data", "\"ctl\"", c("group", "covariate")),
  list(with_column("y", NA_real_), "data", "No rows"),
  list(with_column("w", 0), "data", "No rows"),
  list(clean[0, ], "data", "No rows"),
  list(with_column("y", 7), "data", "constant"),
  list(with_column("w", c(-1, rep(1, 47))), "data", "negative"),
  list(with_column("w", 0.5), "data", "whole"),
  list(clean[c(3, 2, 1)], "formula", "swapped", "swap"),
  list(
    data.frame(y = 1:6006, x = 1:2, g = factor(rep(1:1001, 6))), "limit",
    "1,000", "group"
  ),
  list(
    data.frame(y = 1:6006, x = 1:2, g = factor(1:6006)), "limit", "5,000",
    "covariate"
  )
)

test_that("bad data are refused, with the cause named", {
  for (row in refusals) {
    uses <- if (length(row) > 3) row[[4]]
    # A user's own equations decide for themselves what the columns mean.
    weights <- "w" %in% names(row[[1]])
    met <- entries_using(uses, except = if (!weights) "elr")
    for (name in names(met)) {
      expect_error(
        met[[name]]$fit(row[[1]]), row[[3]],
        class = paste0("tiltlik_error_", row[[2]]),
        label = paste(name, row[[3]])
      )
    }
  }
  for (maker in list(drm_fit, drm_test, elr_mean)) {
    expect_refusal(maker(g ~ y, clean), "formula", "y ~ g")
  }
})

test_that("unknown names are refused, with the choices", {
  for (name in names(entries())) {
    entry <- entries()[[name]]
    expect_error(
      entry$fit(clean, contorl = list()), "contorl.*`control`",
      class = "tiltlik_error_argument", label = name
    )
    fit <- entry$fit(clean)
    if (!inherits(fit, "tiltlik_fit")) next
    expect_refusal(lr_test(fit, c(wrong = 0)), "argument", "choices")
    expect_refusal(wald_test(fit, "wrong"), "argument", "choices")
    expect_refusal(confint(fit, "wrong"), "argument", "choices")
  }
  for (maker in list(drm_fit, drm_test, tilt_glm, elr_glm, elr_mean)) {
    expect_refusal(maker(yy ~ g, data = clean), "argument", "\"y\", \"x\"")
  }
  fit <- entries()$drm_fit$fit(clean)
  curve <- drm_regress(fit, y ~ x)
  by_group <- list(
    function(...) drm_cdf(fit, clean[1, 1:2], ...),
    function(...) drm_mean(fit, ...), function(...) quantile(fit, ...),
    function(...) plot(fit, ...), function(...) drm_bandwidth(fit, ...),
    function(...) drm_density(fit, ...), function(...) predict(curve, ...)
  )
  for (call in by_group) {
    expect_refusal(call(group = "case"), "argument", "\"ctl\", \"trt\"")
  }
  expect_refusal(drm_regress(fit, y ~ z), "argument", "\"y\", \"x\"")
  expect_refusal(drm_density(fit, variables = "z"), "argument", "\"y\", \"x\"")
})

test_that("no export lets a misspelt argument through", {
  for (name in getNamespaceExports("tiltlik")) {
    export <- getExportedValue("tiltlik", name)
    if (!"UseMethod" %in% all.names(body(export))) {
      expect_true("..." %in% names(formals(export)), label = name)
    }
  }
  fit <- entries()$drm_fit$fit(clean)
  for (call in list(drm_mean, drm_gof, drm_density, drm_path, wald_test)) {
    expect_refusal(call(fit, wrong = 1), "argument", "`wrong`")
  }
})

test_that("a user's function that misbehaves is described", {
  takers <- list(
    function(f) drm_fit(y ~ g, clean, tilt_function(function(x, ...) f(x), 1)),
    function(f) drm_power(list(rnorm, function(n) f(1:n)), 9, draws = 1000),
    function(f) elr(function(theta, data) f(data$y - theta), clean, 50)
  )
  for (take in takers) {
    expect_refusal(take(function(x) stop("broken")), "function", "broken")
    expect_refusal(take(function(x) x * NA), "function", "NA")
    expect_refusal(take(function(x) "17"), "function", "17")
  }
})

test_that("heavy tails and a wild value converge", {
  set.seed(1)
  wild <- list(clean$y + rcauchy(48), c(clean$y[-48], 1e6 * clean$y[48]))
  for (y in wild) {
    for (name in c("drm_fit", "elr_groups", "elr_mean", "elr_glm")) {
      fit <- entries()[[name]]$fit(with_column("y", y))
      expect_identical(fit$status, "converged", label = name)
    }
    for (entry in entries_using("covariate")) {
      fit <- without_warnings(entry$fit(with_column("x", y)))
      expect_true(fit$status %in% c("converged", "boundary"))
    }
  }
})

test_that("collinear columns are aliased, and the degrees of freedom follow", {
  data <- transform(clean, twice = 2 * x - 1)
  fits <- list(
    drm_fit(cbind(x, twice) ~ g, data), tilt_glm(y ~ x + twice, data),
    elr_glm(y ~ x + twice, data = data)
  )
  for (fit in fits) {
    expect_identical(unname(is.na(coef(fit))), c(FALSE, FALSE, TRUE))
    expect_equal(lr_test(fit)$parameter[[1]], 1)
    expect_identical(unname(is.na(confint(fit)[, 1])), c(FALSE, FALSE, TRUE))
  }
})

test_that("separation is reported by every model that can meet it", {
  data <- data.frame(x = c(-2, -1, 0, 0, 1, 2), case = rep(0:1, each = 3))
  fits <- list(
    function() drm_fit(x ~ case, data),
    function() drm_test(x ~ case, data),
    function() tilt_glm(case ~ x, data, "logit"),
    function() tilt_glm(case ~ x, data, parameterization = "tilt"),
    function() elr_glm(case ~ x, binomial(), data)
  )
  for (make in fits) {
    expect_warning(fit <- make(), class = "tiltlik_warning_status")
    expect_identical(fit$status, "separated")
    if (inherits(fit, "htest")) next
    expect_refusal(wald_test(fit), "unsupported")
  }
})

test_that("groups that look alike are kept apart, with a warning", {
  data <- transform(rbind(clean, clean), g = c("Case", "case", "case "))
  for (entry in entries_using(c("group", "covariate"))) {
    expect_warning(
      entry$fit(data), "\"case \"",
      class = "tiltlik_warning_data"
    )
  }
})

test_that("ties and far points leave kernel estimates sensible", {
  tied <- drm_fit(x ~ g, two_samples(c(1, 1, 1, 1, 2), c(1, 1, 2, 2, 2)))
  for (method in c("plugin", "cv", "cv_own")) {
    bandwidth <- without_warnings(drm_bandwidth(tied, method = method))
    expect_true(all(bandwidth > 0.1 & bandwidth < 2), label = method)
  }
  far <- drm_fit(y ~ g, with_column("y", c(clean$y[-48], 1e6)))
  grid <- drm_density(far, group = "ctl", bw = 2)
  top <- grid[which.max(grid$estimate), ]
  kernels <- dnorm(top$y, far$x$y, 2)
  expect_equal(top$estimate, sum(drm_masses(far)[, 1] * kernels))

  fit <- entries()$drm_fit$fit(clean)
  away <- data.frame(y = 60, x = max(clean$x) + 40 * 3)
  far_calls <- list(
    function() drm_density(fit, away, bw = c(3, 3), log = TRUE),
    function() predict(drm_regress(fit, y ~ x, bw = c(x = 3)), away)
  )
  for (call in far_calls) {
    expect_warning(result <- call(), class = "tiltlik_warning_extrapolation")
    expect_true(all(is.finite(result$estimate)))
  }
  wide <- drm_fit(matrix(sin((1:528)^2), 48) ~ clean$g)
  expect_refusal(drm_density(wide), "limit", "10")
  expect_refusal(drm_bandwidth(wide), "limit", "10")
})

test_that("a hypothesis outside the hull is infinite, with a pointer", {
  for (name in c("elr", "elr_mean", "elr_quantile", "elr_var", "elr_cov")) {
    fit <- entries()[[name]]$fit(clean)
    expect_warning(
      test <- lr_test(fit, 1e5, calibrate = "chisq"), "adjust",
      class = "tiltlik_warning_status"
    )
    expect_identical(
      list(test$statistic[[1]], test$p.value, test$status),
      list(Inf, 0, "infeasible")
    )
  }
})

test_that("an interval with no finite end is infinite there, with a warning", {
  fits <- list(
    without_warnings(drm_fit(x ~ g, two_samples(1:5, 11:15))),
    elr_mean(c(1, 2, 4), adjust = "adjusted"),
    without_warnings(tilt_glm(am ~ mpg, mtcars[c(5:7, 18:20), ], "logit"))
  )
  for (fit in fits) {
    expect_warning(
      ends <- confint(fit, length(coef(fit))),
      class = "tiltlik_warning_unbounded"
    )
    expect_identical(ends[2], Inf)
  }
})
