test_that("an atom is a mass, and the density is that of the other rows", {
  set.seed(1)
  data <- data.frame(g = rep(1:2, 200L))
  data$cost <- rlnorm(400L, data$g / 3) * (runif(400L) > c(0.3, 0.5))
  fit <- drm_fit(cost ~ g, data, tilt = "log", atoms = 0)
  zeros <- as.vector(tapply(data$cost == 0, data$g, mean))
  grid <- drm_density(fit)
  expect_equal(attr(grid, "atoms")$estimate, zeros)
  expect_relative(grid_totals(grid), 1 - zeros, 2e-3)
  expect_output(print(grid[1L, ]), "leaves out these atoms")
  expect_equal(drawn(plot(grid))$atoms$estimate, zeros)

  # The two parts of the model are independent.
  rest <- drm_fit(cost ~ g, data[data$cost > 0, ], tilt = "log")
  ours <- drm_density(fit, 1.5, log = TRUE)
  theirs <- drm_density(rest, 1.5, log = TRUE)
  expect_relative(ours$estimate, theirs$estimate + log(1 - zeros), 1e-6)
  expect_relative(
    ours$std.error^2, theirs$std.error^2 + zeros / (1 - zeros) / 200, 0.01
  )
  expect_equal(drm_bandwidth(fit), drm_bandwidth(rest), tolerance = 1e-6)

  plain <- drm_density(fit, 0.5, bw = 0.4)
  expected <- drm_mean(fit, ~ (cost > 0) * dnorm(cost, 0.5, 0.4))
  expect_equal(plain$estimate, expected$estimate)
  expect_equal(plain$std.error, expected$std.error)
})

test_that("a censored fit has a density up to its horizon", {
  skip_if_not_installed("survival")
  set.seed(2)
  g <- rep(1:2, 1000L)
  event <- rexp(2000L, c(1, 0.6))
  end <- rexp(2000L, 0.5)
  fit <- drm_fit(survival::Surv(pmin(event, end), event < end) ~ g, horizon = 2)
  grid <- drm_density(fit, grid_size = 101)
  expect_identical(range(grid[[2L]]), c(0, 2))
  expect_relative(grid_totals(grid), drm_cdf(fit, 2)$estimate, 2e-3)
  expect_warning(
    ours <- drm_density(fit, c(0.2, 1.5, 3), "1"), "horizon",
    class = "tiltlik_warning_unidentified"
  )
  errors <- (ours$estimate - dexp(c(0.2, 1.5, 3))) / ours$std.error
  expect_lt(max(abs(errors[1:2])), 3)
  expect_lt(max(ours$std.error[1:2]), 0.05)
  expect_identical(ours$estimate[3L], NA_real_)
  expect_error(
    plot(grid, one_sample = TRUE),
    class = "tiltlik_error_unsupported"
  )

  value <- rlnorm(2000L, g / 2)
  limited <- drm_fit(
    survival::Surv(pmax(value, 1), value > 1, type = "left") ~ g,
    tilt = "log"
  )
  expect_relative(
    drm_density(limited, c(1.1, 3), "1")$estimate, dlnorm(c(1.1, 3), 0.5), 0.15
  )
})
