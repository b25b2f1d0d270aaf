# Each model of a data frame, with a value of its last coefficient to test and
# the powers of y's unit and origin in that coefficient.
models <- list(
  mean = list(\(d, w) elr_mean(d[c("x", "y")], weights = w), 1.3, 1, 1),
  groups = list(
    \(d, w) elr_mean(y ~ g, d, differences = TRUE, weights = w), 0.4, 1, 0
  ),
  known = list(
    \(d, w) elr_mean(d[c("x", "y")], known = c(x = 0.1), weights = w), 1.3, 1, 1
  ),
  quantile = list(\(d, w) elr_quantile(d$y, 0.6, weights = w), 1.3, 1, 1),
  variance = list(\(d, w) elr_var(d$y, weights = w), 0.7, 2, 0),
  correlation = list(\(d, w) elr_cov(d$x, d$y, TRUE, weights = w), 0.2, 0, 0),
  linear = list(\(d, w) elr_glm(y ~ g + x, data = d, weights = w), 0.2, 1, 0),
  adjusted = list(
    \(d, w) elr_glm(y ~ x, data = d, adjust = "adjusted", weights = w),
    0.2, 1, 0
  ),
  own = list(
    \(d, w) elr(\(theta, y) y - theta, d$y, 0, weights = w), 1.3, 1, 1
  )
)

random_rows <- function(seed, n = 40) {
  set.seed(seed)
  data.frame(x = rnorm(n), y = rexp(n), g = gl(2, 1, n))
}

# The statistic, standard error and interval, in y's first units.
answers <- function(model, data, weights = NULL, unit = 1, origin = 0) {
  data$y <- origin + unit * data$y
  fit <- model[[1L]](data, weights)
  last <- length(coef(fit))
  unit <- unit^model[[3L]]
  origin <- origin * model[[4L]]
  null <- setNames(origin + unit * model[[2L]], names(coef(fit))[last])
  c(
    elr_statistic(fit, null),
    sqrt(vcov(fit)[last, last]) / unit, (chisq_ends(fit, last) - origin) / unit
  )
}

for (name in names(models)) {
  model <- models[[name]]
  data <- random_rows(match(name, names(models)))

  test_that(paste("units and row order do not matter:", name), {
    expected <- answers(model, data)
    expect_equal(answers(model, data[40:1, ]), expected, tolerance = 1e-6)
    expect_equal(answers(model, data, unit = 1e8), expected, tolerance = 1e-6)
    expect_equal(answers(model, data, unit = 1e-8), expected, tolerance = 1e-6)
    expect_equal(answers(model, data, origin = 1e6), expected, tolerance = 1e-6)
  })

  test_that(paste("weights are repeated rows:", name), {
    counts <- rep_len(c(2, 0, 1, 3, 1), 40)
    expect_equal(
      answers(model, data, counts), answers(model, data[rep(1:40, counts), ]),
      tolerance = 1e-6
    )
  })

  test_that(paste("every instruction set gives the same answers:", name), {
    found <- on_each_isa(function() answers(model, data[1:37, ]))
    for (one in found) expect_equal(one, found[[1L]], tolerance = 1e-7)
  })

  test_that(paste("a fit is plain data, and leaves the seed alone:", name), {
    set.seed(1)
    seed <- .Random.seed
    fit <- model[[1L]](data, NULL)
    copy <- unserialize(serialize(fit, NULL))
    expect_identical(chisq_ends(copy, 1), chisq_ends(fit, 1))
    expect_identical(fit$format, 1L)
    expect_identical(.Random.seed, seed)
  })
}

test_that("any number of equations agrees with plain R, on any instructions", {
  set.seed(1)
  for (width in c(1:7, 12)) {
    x <- matrix(rexp(301 * width) - 1, ncol = width)
    found <- on_each_isa(\() elr_statistic(elr_mean(x), numeric(width)))
    for (one in found) expect_equal(one, plain_statistic(x))
  }
})

test_that("the number of threads changes no bit", {
  large <- random_rows(1, 4e4)
  results <- lapply(1:2, function(threads) {
    control <- tilt_control(threads = threads)
    small <- elr_glm(y ~ x, data = large[1:30, ], control = control)
    set.seed(1)
    list(
      weights(lr_test(elr_mean(large[1:2], control = control), c(0, 1))),
      chisq_ends(elr_glm(y ~ x, data = large, control = control)),
      lr_test(small, calibrate = "bootstrap", B = 60)$replicates
    )
  })
  expect_identical(results[[1L]], results[[2L]])
})

test_that("a profile's slope agrees with differences", {
  data <- random_rows(1)
  fits <- list(
    elr_mean(data$y), elr_mean(y ~ g, data), elr_cov(data[1:2], cor = TRUE),
    elr_glm(y ~ x, Gamma("log"), data, adjust = "adjusted"),
    elr_glm(y ~ x, data = data), elr_var(data$y, sd = TRUE, block = 2)
  )
  for (fit in fits) {
    at <- function(by) {
      value <- coef(fit)[[1L]] + sqrt(vcov(fit)[1L]) + by
      restricted_fit(fit, fixing(fit, 1L, value), quick = TRUE)
    }
    expect_equal(
      at(0)$slope, (at(1e-4)$statistic - at(-1e-4)$statistic) / 2e-4,
      tolerance = 1e-5
    )
  }
})

test_that("an end found in one search is the one that tests find", {
  set.seed(1)
  data <- data.frame(x = runif(2000, -1, 1), y = runif(2000), g = gl(2, 1000))
  data$count <- rpois(2000, exp(2 + data$x / 3))
  fits <- list(
    elr_glm(y ~ x + g, data = data), elr_glm(count ~ x + y, poisson, data),
    elr_glm(y ~ x, Gamma("log"), data, adjust = "adjusted"), elr_var(data$x),
    elr_mean(data[1:2], known = c(x = 0)), elr_mean(y ~ g, data, block = 3),
    elr(\(theta, x) cbind(x - theta, (x - theta)^3), data$x, 0)
  )
  for (fit in fits) {
    error <- sqrt(vcov(fit)[1L])
    steps <- direct_distance(fit, fixing(fit, 1L, coef(fit)[1L]), -error, 5)
    expect_equal(
      elr_statistic(fit, coef(fit)[1L] - steps * error), 5,
      tolerance = 1e-7
    )
  }
})
