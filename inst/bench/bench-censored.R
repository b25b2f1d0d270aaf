# Censored data beside emplik and survival. Each side is timed from the data to
# the answer, on one thread.
stopifnot(has_peer("emplik"), has_peer("survival"))

censored_times <- function(n) {
  group <- gl(2L, n / 2)
  time <- rexp(n, c(1, 0.8)[group])
  limit <- rexp(n, 0.4)
  data.frame(time = pmin(time, limit), status = as.double(time <= limit), group)
}

restricted_mean <- function() {
  data <- censored_times(4000)
  ours <- function() {
    fit <- elr_mean(survival::Surv(time, status) ~ 1, data, horizon = 2)
    lr_test(fit, 0.92)$statistic
  }
  answer <- NULL
  theirs <- timed(function() {
    answer <<- emplik::el.cen.EM2(
      data$time, data$status,
      fun = function(time) pmin(time, 2), mu = 0.92
    )[["-2LLR"]]
  })
  # emplik stops its EM at about four digits.
  check_agreement(ours(), answer, 1e-3)
  speed_row(
    "Test of a restricted mean, n = 4,000", "emplik", seconds(ours), theirs, 100
  )
}

two_groups <- function() {
  data <- censored_times(1e5)
  response <- survival::Surv(time, status) ~ group
  speed_row(
    "Censored fit of two groups, n = 1e5, beside coxph()", "survival",
    seconds(function() drm_fit(response, data)),
    seconds(function() survival::coxph(response, data)), 1 / 3
  )
}

whole_analysis <- function() {
  data <- censored_times(1e5)
  response <- survival::Surv(time, status) ~ group
  ours <- function() {
    fit <- drm_fit(response, data, horizon = 4)
    list(summary(fit), quantile(fit, 0.5), drm_compare(drm_mean(fit)))
  }
  theirs <- function() {
    curves <- survival::survfit(response, data)
    list(
      survival::survdiff(response, data), quantile(curves, 0.5),
      summary(curves, rmean = 4)$table
    )
  }
  speed_row(
    "Whole analysis: test, medians and restricted means, censored, n = 1e5",
    "survival", seconds(ours, 3L), seconds(theirs, 3L), NA
  )
}

memory_growth <- function() {
  peak <- function(n) {
    peak_megabytes(bquote({
      y <- survival::Surv(rexp(.(n)), runif(.(n)) < 0.7)
      quantile(drm_fit(y ~ gl(2L, .(n) / 2)), 0.5)
    }))
  }
  peaks <- vapply(c(1e3, 2e5, 8e5), peak, 1)
  limit_row(
    "Memory of a censored fit and its medians, n = 8e5 over n = 2e5",
    (peaks[3L] - peaks[1L]) / (peaks[2L] - peaks[1L]), "times", 5
  )
}

rbind(restricted_mean(), two_groups(), whole_analysis(), memory_growth())
