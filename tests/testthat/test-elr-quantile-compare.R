# A group's interpolated signed root, from the tests of its probabilities at the
# middles of the gaps between its events.
slow_root <- function(cdf_fit, events, prob, estimate) {
  middles <- (events[-1L] + events[-length(events)]) / 2
  roots <- vapply(middles, function(at) {
    fit <- cdf_fit(at)
    statistic <- lr_test(fit, prob, calibrate = "chisq")$statistic[[1L]]
    sign(coef(fit)[[1L]] - prob) * sqrt(statistic)
  }, 1)
  knots <- sort(c(middles, estimate))
  roots <- append(roots, 0, match(estimate, knots) - 1L)
  ends <- c(max(which(roots < -qnorm(0.975))), min(which(roots > qnorm(0.975))))
  list(
    at = approxfun(knots, roots, rule = 2L),
    error = diff(knots[ends]) / diff(roots[ends])
  )
}

slow_comparison <- function(roots, gaps) {
  each <- function(value) mapply(\(own, gap) own$at(value + gap), roots, gaps)
  errors <- vapply(roots, `[[`, 1, "error")
  balance <- function(value) sum(each(value) / errors)
  sum(each(uniroot(balance, c(-1e3, 1e3), tol = 1e-12)$root)^2)
}

test_that("groups' medians are compared where their signed roots balance", {
  set.seed(1)
  samples <- list(rexp(31), rexp(45, 2), rnorm(61, 1))
  y <- unlist(samples)
  group <- factor(rep(1:3, lengths(samples)))
  roots <- lapply(samples, function(x) {
    slow_root(\(at) elr_cdf(x, at), sort(x), 0.5, median(x))
  })
  expect_equal(
    elr_statistic(elr_quantile(y ~ group)), slow_comparison(roots, numeric(3))
  )
})

test_that("censored medians are compared in the same way", {
  skip_if_not_installed("survival")
  lung <- survival::lung
  response <- survival::Surv(time, status) ~ 1
  roots <- lapply(split(lung, lung$sex), function(own) {
    slow_root(
      \(at) elr_cdf(response, at, own), sort(unique(own$time[own$status == 2])),
      0.5, coef(elr_quantile(response, data = own))[[1L]]
    )
  })
  fit <- elr_quantile(update(response, ~sex), data = lung, differences = TRUE)
  for (gap in c(0, 60, 300)) {
    expect_equal(
      lr_test(fit, c("2 - 1" = gap))$statistic[[1L]],
      slow_comparison(roots, c(0, gap))
    )
  }
  for (end in confint(fit, "2 - 1")) {
    expect_equal(slow_comparison(roots, c(0, end)), qchisq(0.95, 1))
  }
})

test_that("a difference's interval ends where its test rejects", {
  fits <- list(
    elr_quantile(len ~ supp, data = ToothGrowth, differences = TRUE),
    # The interval of the small group reaches its largest value.
    elr_quantile(
      c(1:7 * 10, precip) ~ rep(c("a", "b"), c(7, 70)),
      differences = TRUE
    )
  )
  for (fit in fits) {
    for (level in c(0.8, 0.95)) {
      ends <- unname(confint(fit, 2, level)[1L, ])
      p_values <- sapply(ends, \(end) lr_test(fit, rbind(0:1), end)$p.value)
      expect_equal(p_values, rep(1 - level, 2L))
    }
  }
})

test_that("discrete groups cost the least sum over all common values", {
  data <- subset(InsectSprays, spray %in% c("C", "D"))
  data <- droplevels(data[rep(1:24, 3L), ])
  fit <- elr_quantile(count ~ spray, data = data, differences = TRUE)
  alone <- lapply(split(data$count, data$spray), elr_quantile)
  least <- function(gap) {
    min(sapply(0:7, function(value) {
      without_warnings(
        elr_statistic(alone$C, value) + elr_statistic(alone$D, value + gap)
      )
    }))
  }
  expect_equal(elr_statistic(fit), least(0))
  allowed <- Filter(\(gap) least(gap) <= qchisq(0.95, 1), -5:8)
  expect_equal(unname(confint(fit, 2)[1L, ]), range(allowed))
})
