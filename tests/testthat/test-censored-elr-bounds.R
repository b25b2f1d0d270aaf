skip_if_not_installed("survival")

# The second arm has no events, and 20 of its rows are followed to the end.
trial <- withr::with_seed(9, data.frame(
  arm = gl(2, 30), time = c(pmin(rexp(30, 0.1), 12), rep(c(4, 12, 12), 10))
))
trial$y <- survival::Surv(trial$time, trial$arm == 1 & trial$time < 12)
share <- mean(trial$time[1:30] <= 10)

test_that("an arm with no events has Clopper and Pearson's bound", {
  bound <- binom.test(0, 20)$conf.int[2]
  fit <- elr_cdf(y ~ arm, 10, trial)
  expect_equal(unname(coef(fit)), c(share, 0))
  ends <- unname(confint(fit)[, ])
  expect_equal(ends[2, ], c(0, bound))
  expect_equal(
    unname(summary(fit)$differences[1, 3:4]),
    -share + c(share - ends[1, 2], sqrt(bound^2 + (share - ends[1, 1])^2))
  )
  expect_equal(c(confint(elr_mean(y ~ arm, trial), 2)), 12 * c(1 - bound, 1))
  expect_equal(
    c(confint(without_warnings(elr_quantile(y ~ arm, data = trial)), 2)),
    c(12, Inf)
  )
})

test_that("the smooth tilt bounds it too, whichever is the reference", {
  bound <- suppressWarnings(prop.test(0, 20, correct = FALSE))$conf.int[2]
  for (ref in 1:2) {
    fit <- drm_fit(y ~ arm, trial, "auto", ref = ref)
    cdf <- drm_cdf(fit, 10)
    expect_equal(cdf$estimate, c(share, 0))
    expect_equal(cdf$conf.high[2], bound)
    expect_equal(drm_mean(fit)$conf.low[2], 12 * (1 - bound))
  }
})

test_that("a group with no cases or only cases keeps its place in the table", {
  data <- data.frame(g = gl(3, 20), ill = rep(c(0, 0, 1, 1), c(20, 14, 6, 20)))
  fit <- elr_mean(ill ~ g, data)
  expect_equal(unname(coef(fit)), c(0, 0.3, 1))
  expect_equal(unname(confint(fit)[, ]), rbind(
    binom.test(0, 20)$conf.int, c(confint(elr_mean(data$ill[21:40]))),
    binom.test(20, 20)$conf.int
  ), tolerance = 0.03)
  expect_equal(confint(elr_cdf(ill ~ g, 0, data))[3, 2], 1 - 0.025^(1 / 20))
  expect_refusal(lr_test(fit), "unsupported", "drm_test")
  pooled <- without_warnings(drm_mean(drm_fit(ill ~ g, data)))
  expect_gt(pooled$conf.high[1], 0.05)
  skip_if_not_installed("survey")
  design <- survey::svydesign(~1, weights = rep(1:3, 20), data = data)
  peer <- survey::svyby(~ill, ~g, design, survey::svymean)
  fit <- elr_mean(ill ~ g, design = design)
  expect_equal(coef(fit), coef(peer))
  expect_equal(unname(sqrt(diag(vcov(fit)))), peer$se)
})

test_that("a median that is not reached has a lower limit", {
  set.seed(1)
  time <- rexp(60, 0.06)
  y <- survival::Surv(pmin(time, 10), time <= 10)
  ends <- confint(without_warnings(elr_quantile(y)))
  # Only the end of follow-up censors, so the statistic is the binomial's.
  count <- 1:sum(time <= 10)
  ratio <- 2 *
    (dbinom(count, 60, count / 60, TRUE) - dbinom(count, 60, 0.5, TRUE))
  expect_equal(c(ends), c(sort(time)[which(ratio <= qchisq(0.95, 1))[1]], Inf))
})

test_that("times tie as in the survival package", {
  y <- survival::Surv(c(1, 2, 3 * (1 + 5e-9), 3, 4, 5), c(1, 1, 1, 0, 1, 1))
  expect_equal(coef(elr_cdf(y, 3.5))[[1]], 0.5)
  set.seed(13)
  time <- round(rexp(300, 0.08), 1) + 0.1
  entry <- round(runif(300, 40, 70), 1)
  y <- survival::Surv(round(entry + pmin(time, 5), 1) - entry, time < 5.05)
  expect_equal(
    unname(coef(elr_cdf(y, c(1.2, 5)))), c(mean(time < 1.25), mean(time < 5.05))
  )
})
