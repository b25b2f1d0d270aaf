# Problems of stress.R for the semiparametric GLM: tiny samples, ties, heavy
# tails and near separation. Exact sums must back every "converged".

# Each kind gives responses for a predictor, and a link.
responses <- list(
  normal = function(eta, n) list(eta + rnorm(n), "identity"),
  rounded = function(eta, n) list(round(eta + rnorm(n)), "identity"),
  cauchy = function(eta, n) list(eta + rcauchy(n), "identity"),
  gamma = function(eta, n) {
    list(exp(eta) * rgamma(n, 3), pick("log", "log", "inverse", "sqrt"))
  },
  outlier = function(eta, n) list(c(exp(eta + rnorm(n))[-1L], 1e6), "log"),
  counts = function(eta, n) list(rpois(n, exp(eta)), pick("log", "identity")),
  binary = function(eta, n) {
    list(rbinom(n, 1L, plogis(2 * eta)), pick("logit", "probit", "cloglog"))
  }
)

random_fit <- function(kind) {
  n <- pick(3L, 4L, 5L, 6L, 8L, 12L, 20L)
  x <- replicate(pick(1L, 1L, 2L), pick(
    rnorm(n), runif(n, -1, 1), rep_len(0:1, n), round(rnorm(n)), rt(n, 2)
  ))
  eta <- pmin(pmax(pick(0, 0.3, 1, 3) * x[, 1L], -8), 8)
  drawn <- responses[[kind]](eta, n)
  unit <- if (kind == "binary") 1 else pick(1, 1, 1e-8, 1e8)
  data <- list(x = x, y = drawn[[1L]] * unit)
  weights <- pick(NULL, NULL, sample(3L, n, TRUE))
  if (runif(1L) < 0.2) {
    return(tilt_glm(y ~ x, data, parameterization = "tilt", weights = weights))
  }
  tilt_glm(
    y ~ x, data,
    link = drawn[[2L]], barrier = pick(0, 0, 1), weights = weights
  )
}

# What is wrong with a fit that has a maximum, or NULL.
fault_of <- function(fit) {
  w <- fit$prior.weights
  by_mean <- fit$parameterization == "mean"
  deviation <- outer(-fitted(fit), fit$support, "+")
  logits <- fit$tilt * deviation + rep(fit$log_mass, each = length(w))
  masses <- exp(logits - apply(logits, 1L, max))
  masses <- masses / rowSums(masses)
  own <- cbind(seq_along(w), fit$ranks)
  # Log masses that diverge are stored with few decimal places.
  rounding <- 1e-15 * sum(w * abs(fit$log_mass[fit$ranks]))
  if (abs(sum(w * log(masses[own])) - logLik(fit)) > 1e-5 + rounding) {
    return("the masses do not give the log-likelihood")
  }
  if (fit$status != "converged") {
    return(NULL)
  }
  variance <- rowSums(masses * deviation^2)
  spread <- sqrt(variance) + 1e-6 * min(diff(fit$support))
  if (any(abs(rowSums(masses * deviation)) > 1e-4 * spread)) {
    return("the masses miss the means")
  }
  # The score of a row whose law is a point is rounding error over zero.
  live <- masses[own] < 1 - 1e-7
  pull <- ifelse(live, deviation[own] / variance, 0)
  mass_score <- rowsum(w, fit$ranks)[, 1L] -
    colSums(w * masses * (1 + by_mean * pull * deviation))
  if (max(abs(mass_score)) > 1e-3) {
    "the masses are not at a maximum"
  } else if (coefficient_gain(fit, deviation[own], spread^2) > 1e-6) {
    "the coefficients are not at a maximum"
  }
}

# The derivative of the log distance from a mean to a response of 0 or 1, up to
# its sign, where that distance is tiny.
tail_rates <- function(link, eta, y) {
  switch(link,
    logit = rep(1, length(y)),
    log = ifelse(y == 0, 1, NA),
    probit = exp(dnorm(eta, log = TRUE) - pnorm(-abs(eta), log.p = TRUE)),
    cloglog = ifelse(y == 1, exp(pmin(eta, 20)), 1),
    NA
  )
}

# Twice what one scoring step in the coefficients would gain.
coefficient_gain <- function(fit, residual, variance) {
  w <- fit$prior.weights
  slope <- variance
  score <- residual / variance
  information <- 1 / variance
  if (fit$parameterization == "mean") {
    slope <- fit$link$mu.eta(fit$linear.predictors)
    # Where a mean rounds to 0 or 1, only its rate of approach counts.
    rate <- tail_rates(fit$link$name, fit$linear.predictors, fit$y)
    far <- fit$y %in% 0:1 & abs(residual) < 1e-9 & !is.na(rate)
    slope[far] <- abs(residual * rate)[far]
    for (end in if (fit$barrier > 0) c(1L, length(fit$support))) {
      held <- fit$ranks == end
      share <- fit$barrier / sum(w[held])
      score[held] <- score[held] - share / residual[held]
      information[held] <- information[held] + share / residual[held]^2
    }
  }
  x <- fit$x[, !is.na(coef(fit)), drop = FALSE] * slope * sqrt(w * information)
  working <- score * sqrt(w / information)
  sum(qr.qty(qr(x, tol = 0), working)[seq_len(ncol(x))]^2)
}

# One covariate separates the responses just if it keeps their order. NA where
# the model is not such that this decides.
ordered_by_covariate <- function(fit, kind) {
  x <- fit$x[, fit$term_labels == "x" & !is.na(coef(fit)), drop = FALSE]
  decides <- kind == "binary" || fit$parameterization == "tilt"
  if (ncol(x) != 1L || !decides || fit$barrier > 0) {
    return(NA)
  }
  !is.unsorted(fit$y[order(x, fit$y)]) || !is.unsorted(fit$y[order(-x, fit$y)])
}

outcome_of <- function(kind) {
  fit <- random_fit(kind)
  if (fit$status == "not_converged") {
    return(fit$status)
  }
  if (isTRUE(ordered_by_covariate(fit, kind) != any(is.infinite(coef(fit))))) {
    return("FAULT: separation is misjudged")
  }
  fault <- fault_of(fit)
  if (!is.null(fault)) {
    return(paste("FAULT:", fault))
  }
  if (runif(1L) < 0.1) {
    summary(fit)
    predict(fit, type = "cdf", at = median(fit$y), se.fit = TRUE)
    tilt_baseline(fit)
    if (anyNA(residuals(fit, "quantile"))) {
      return("FAULT: a residual is missing")
    }
    name <- utils::tail(names(which(!is.na(coef(fit)))), 1L)
    if (length(name) > 0L && runif(1L) < 0.1 && anyNA(confint(fit, name))) {
      return("an end not found")
    }
  }
  fit$status
}

list(kinds = names(responses), outcome_of = outcome_of)
