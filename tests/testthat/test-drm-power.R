# A pilot whose distributions are N(0, 1) and N(shift, 1), on a fine grid.
normal_pilot <- function(shift) {
  x <- seq(-7, 8, by = 0.05)
  counts <- round(1e10 * c(dnorm(x), dnorm(x, shift)))
  drm_fit(x ~ g, two_samples(x, x), weights = counts)
}

test_that("the reference table of power is reproduced", {
  shift <- c(0.2, 0.5, 0.5, 0.5, 0.8)
  n <- c(50, 30, 50, 100, 30)
  column <- function(method, field = "power") {
    mapply(function(shift, n) {
      drm_power(normal_pilot(shift), n, method = method, B = 6000)[[field]]
    }, shift, n)
  }
  expect_digits(
    column("noncentral", "divergence"),
    c("0.019901", "0.121245", "0.121245", "0.121245", "0.296712")
  )
  expect_digits(
    column("normal"), c("0.076", "0.478", "0.679", "0.890", "0.819")
  )
  expect_digits(
    column("noncentral"), c("0.169", "0.479", "0.692", "0.936", "0.847")
  )
  set.seed(1)
  simulated <- c(0.180, 0.500, 0.704, 0.946, 0.870)
  error <- sqrt(2 * simulated * (1 - simulated) / 6000)
  expect_lt(max(abs(column("simulation") - simulated) / error), 3)
})

test_that("sampling functions give the same power, at any allocation", {
  set.seed(2)
  samplers <- list(control = rnorm, treated = function(n) rnorm(n, 0.5))
  result <- drm_power(samplers, n = 30, ratio = 3, draws = 3e5)
  expect_equal(result$sizes, c(control = 30, treated = 90))
  term <- function(x, own) {
    dnorm(x, own) * log(dnorm(x, own) / (dnorm(x) + 3 * dnorm(x, 0.5)) * 4)
  }
  noncentrality <- 2 * integrate(function(x) {
    30 * term(x, 0) + 90 * term(x, 0.5)
  }, -10, 10)$value
  exact <- 1 - pchisq(qchisq(0.95, 1), 1, noncentrality)
  expect_lt(abs(result$power - exact), 0.02)
  expect_equal(drm_power(normal_pilot(0.5), 30, ratio = 3)$power, exact,
    tolerance = 1e-6
  )
  expect_output(print(result), "reference group, \"control\"")
})

test_that("a pilot's own tilt gives the power that a refit gives", {
  pilot <- drm_fit(weight ~ feed, chickwts, "gamma", ref = "linseed")
  for (method in c("noncentral", "normal")) {
    planned <- function(...) {
      drm_power(pilot, 2:4, ratio = c(soybean = 3), method = method, ...)$power
    }
    expect_equal(planned(), planned(tilt = ~ weight + log(weight)))
  }
  same <- drm_fit(x ~ g, two_samples(1:9, 1:9))
  expect_refusal(drm_power(same, power = 0.8), "argument", "cannot be reached")
})

test_that("the size found is the smallest that reaches the power", {
  pilot <- drm_fit(weight ~ group, PlantGrowth)
  for (method in c("noncentral", "normal", "simulation")) {
    planned <- function(...) {
      set.seed(3)
      drm_power(pilot, ..., ratio = c(trt2 = 2), method = method, B = 400)
    }
    plan <- planned(power = 0.9)
    around <- planned(n = plan$n - 1:0)$power
    expect_lt(around[1], 0.9)
    expect_gte(around[2], 0.9)
    expect_equal(plan$sizes, c(ctrl = 1, trt1 = 1, trt2 = 2) * plan$n)
    curve <- drawn(plot(plan))
    expect_false(is.unsorted(curve$power))
    expect_lt(abs(curve$power[curve$n == plan$n] - plan$power), 0.06)
  }
})

test_that("a power that cannot be reached, and bad input, are refused", {
  set.seed(4)
  pilot <- drm_fit(len ~ supp, ToothGrowth)
  from <- function(second, ...) drm_power(list(rnorm, second), ..., draws = 1e4)
  wider <- function(n) rnorm(n, 0, 1.2)
  expect_refusal(from(wider, power = 0.8), "argument", "cannot be reached")
  expect_gt(from(wider, power = 0.8, tilt = "quadratic")$n, 100)
  expect_refusal(drm_power(pilot, power = 1), "argument", "cannot be reached")
  expect_refusal(drm_power(pilot, power = 0.01), "argument", "sig.level")
  expect_refusal(drm_power(pilot), "argument", "one of")
  expect_refusal(drm_power(pilot, 9, ratio = 1:2), "argument", "ratio")
  expect_refusal(drm_power(pilot, 9, tilt = "boxcox"), "unsupported", "fixed")
  expect_refusal(drm_power(rnorm, 9), "argument", "list")
  expect_refusal(from(function(n) 1:3, 9), "function", "length 3")
  expect_refusal(from(function(n) stop("no"), 9), "function", "failed: no")
  expect_refusal(from(function(n) rnorm(n, 50), 9), "unsupported", "simulation")
  paired <- drm_fit(extra ~ group, sleep, cluster = ID)
  expect_refusal(drm_power(paired, 9), "unsupported", "cluster")
})
