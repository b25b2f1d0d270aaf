# Problems of stress.R for censored data: tiny samples, ties, heavy tails, heavy
# censoring and near separation. Each answer is checked in plain R.

draw_problem <- function() {
  group <- factor(rep(seq_len(pick(2L, 2L, 3L)), each = pick(4L, 8L, 25L)))
  n <- length(group)
  shift <- pick(0, 0.5, 2) * as.integer(group)
  value <- pick(
    rexp(n, exp(-shift)), rlnorm(n, shift, 3),
    ceiling(rexp(n, exp(-shift) / 2)), 1e-8 * rlnorm(n, shift)
  )
  limit <- pick(sample(value), rep(median(value), n), 3 * sample(value))
  left <- pick(FALSE, TRUE)
  y <- if (left) {
    survival::Surv(pmax(value, limit), value >= limit, type = "left")
  } else {
    survival::Surv(pmin(value, limit), value <= limit)
  }
  list(y = y, group = group)
}

# One step of EM must leave the fit where it is: the rows, spread over the
# values that they allow, must have the fitted total at each value, and the
# fitted total of each term in each group.
is_stationary <- function(fit, data, term) {
  masses <- drm_masses(fit)
  x <- fit$x[[1L]]
  value <- data$y[, 1L]
  left <- attr(data$y, "type") == "left"
  beyond <- if (left) x <= fit$horizon else x > max(x[x < max(x)])
  spread <- vapply(seq_along(x), function(i) {
    allowed <- if (data$y[i, 2L] == 1 || beyond[i]) {
      x == x[i]
    } else if (left) {
      x <= value[i]
    } else {
      x > value[i]
    }
    prop.table(masses[, data$group[i]] * allowed)
  }, x)
  excess <- t(rowsum(t(spread), data$group)) - t(t(masses) * fit$sizes)
  terms <- cbind(beyond, scale(term(x)) * !beyond)
  max(abs(rowSums(excess)), abs(crossprod(terms, excess))) < 1e-5
}

drm_outcome <- function(data) {
  tilt <- pick("linear", "log", "gamma")
  fit <- drm_fit(y ~ group, data, tilt)
  if (is.null(fit$horizon) || fit$status == "not_converged") {
    return(paste("fit", fit$status))
  }
  if (!is_stationary(fit, data, if (tilt == "log") log else identity)) {
    return("FAULT: not a maximum")
  }
  quantile(fit, 0.5)
  drm_mean(fit)
  if (fit$status == "converged" && anyNA(confint(fit, 2L))) {
    return("interval not found")
  }
  paste("fit", fit$status)
}

elr_outcome <- function(data) {
  fit <- elr_mean(y ~ group, data)
  test <- lr_test(fit)
  if (test$status == "converged") {
    left <- attr(data$y, "type") == "left"
    cut <- data$y[, 1L]
    if (!is.null(fit$horizon)) {
      cut <- (if (left) pmax else pmin)(cut, fit$horizon)
    }
    # A row that is censored after its group's last event is at the horizon.
    cut[data$y[, 2L] == 0] <- fit$horizon
    means <- rowsum(test$weights * cut, data$group)
    if (diff(range(means)) > 1e-7 * max(cut)) {
      return("FAULT: the means differ")
    }
  }
  if (anyNA(confint(fit, 1L))) {
    return("interval not found")
  }
  summary(elr_quantile(y ~ group, data = data))
  paste("fit", test$status)
}

list(
  kinds = c("drm", "elr"),
  outcome_of = function(kind) {
    (if (kind == "drm") drm_outcome else elr_outcome)(draw_problem())
  }
)
