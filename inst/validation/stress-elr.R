# Problems of stress.R for empirical likelihood: tiny samples, ties, heavy tails
# and nearly degenerate data. Weights must back every "converged".

draw <- function(n) {
  pick(
    rnorm(n), rexp(n), rcauchy(n), rlnorm(n, sdlog = 2), round(rnorm(n)),
    rbinom(n, 1L, 0.5), c(rnorm(n - 1L), 1e6), 1e6 + rnorm(n), 1e-8 * rnorm(n)
  )
}

# A family's own functions clamp the linear predictor, so these are written out.
scores <- function(family, y, eta) {
  side <- 2 * y - 1
  switch(paste(family$family, family$link),
    "gaussian identity" = y - eta,
    "binomial logit" = side * plogis(-side * eta),
    "binomial probit" = side * ifelse(
      side * eta < -1e4, abs(eta),
      exp(dnorm(eta, log = TRUE) - pnorm(side * eta, log.p = TRUE))
    ),
    "poisson log" = y - exp(eta),
    "Gamma log" = y * exp(-eta) - 1
  )
}

# Each problem gives a fit, and `rows(theta, w)`: its equations, written afresh.
# Parameters that the fit hides are found from the weights. Where it is known,
# `reach` is a range of values that some weights attain.
problems <- list(
  mean = function(n) {
    x <- replicate(pick(1L, 2L, 3L), draw(n))
    if (runif(1L) < 0.1) x <- cbind(x, x[, 1L] + pick(0, 1e-6) * rnorm(n))
    list(fit = elr_mean(x), rows = function(theta, w) t(t(x) - theta))
  },
  groups = function(n) {
    y <- draw(n)
    group <- factor(rep_len(seq_len(pick(2L, 3L)), n))
    list(fit = elr_mean(y ~ group, differences = TRUE), rows = function(b, w) {
      model.matrix(~ group - 1) * drop(y - model.matrix(~group) %*% b)
    })
  },
  known = function(n) {
    x <- cbind(a = draw(n), b = rnorm(n))
    list(
      fit = elr_mean(x, known = c(b = 0)),
      rows = function(theta, w) t(t(x) - c(theta, 0))
    )
  },
  variance = function(n) {
    x <- draw(n)
    list(
      fit = elr_var(x), reach = c(0, diff(range(x))^2 / 4),
      rows = function(theta, w) cbind((x - weighted.mean(x, w))^2 - theta)
    )
  },
  correlation = function(n) {
    x <- cbind(draw(n), draw(n))
    cor <- runif(1L) < 0.7
    fit <- elr_cov(x, cor = cor)
    # Weights can close in on any two rows.
    pairs <- outer(x[, 1L], x[, 1L], `-`) * outer(x[, 2L], x[, 2L], `-`) / 4
    list(
      fit = fit,
      reach = range(if (cor) c(coef(fit), sign(pairs[pairs != 0])) else pairs),
      rows = function(theta, w) {
        z <- t(t(x) - colSums(x * w) / sum(w))
        unit <- if (cor) sqrt(prod(colSums(w * z^2))) else 1
        cbind(z[, 1L] * z[, 2L] / unit - theta)
      }
    )
  },
  quantile = function(n) {
    x <- draw(n)
    prob <- runif(1L, 0.05, 0.95)
    list(fit = elr_quantile(x, prob), rows = function(theta, w) {
      cbind(pmax(c(prob - sum(w[x <= theta]), sum(w[x < theta]) - prob), 0))
    })
  },
  regression = function(n) {
    x <- cbind(1, replicate(pick(1L, 2L), draw(n)))
    family <- pick(
      gaussian(), binomial(), binomial("probit"), poisson(), Gamma("log")
    )
    y <- switch(family$family,
      gaussian = draw(n),
      binomial = rbinom(n, 1L, 0.5),
      poisson = rpois(n, 2),
      rexp(n)
    )
    list(fit = elr_glm(y ~ x[, -1L], family), rows = function(beta, w) {
      eta <- drop(x %*% replace(beta, is.na(beta), 0))
      design <- cbind(1, scale(x[, -1L], scale = FALSE))
      score <- scores(family, y, eta)
      # An equation of exactly fitted rows holds rounding error alone.
      live <- abs(score) > 1e-9 * max(abs(score))
      (design * score)[, colSums(design * live != 0) > 0, drop = FALSE]
    })
  },
  ratio = function(n) {
    x <- cbind(draw(n), rexp(n))
    rows <- function(theta, x) cbind(x[, 1L] - theta * x[, 2L])
    list(fit = elr(rows, x, 0), rows = function(theta, w) rows(theta, x))
  }
)

is_within <- function(value, ends) {
  !is.null(ends) && all(c(1, -1) * (value - ends) > 1e-9 * abs(ends))
}

# What is wrong with a test, or NULL.
fault_of <- function(problem, test) {
  attained <- test$statistic < Inf || is_within(test$null.value, problem$reach)
  if (test$status == "infeasible" && attained) {
    return("a value that weights attain is called infeasible")
  }
  if (test$status != "converged") {
    return(NULL)
  }
  w <- weights(test)
  z <- problem$rows(test$restricted, w)
  missed <- if (nrow(z) == length(w)) {
    abs(colSums(z * w)) / (colSums(abs(z) * w) + 1e-3 * colMeans(abs(z)))
  } else {
    abs(z)
  }
  statistic <- -2 * sum(log(length(w) * w)) -
    c(problem$fit$overidentification$statistic, 0)[1L]
  if (any(w <= 0) || abs(sum(w) - 1) > 1e-6) {
    "the weights are not probabilities"
  } else if (any(missed > 1e-4, na.rm = TRUE)) {
    "the weights miss the equations"
  } else if (abs(statistic - test$statistic) > 1e-4 * (1 + statistic)) {
    "the weights do not give the statistic"
  }
}

outcome_of <- function(kind) {
  problem <- problems[[kind]](pick(3L, 4L, 6L, 10L, 20L, 50L))
  fit <- problem$fit
  if (fit$status != "converged") {
    return(paste("fit", fit$status))
  }
  name <- sample(names(coef(fit))[!is.na(coef(fit))], 1L)
  value <- coef(fit)[name] + pick(0.3, 1, 3, 30) * rnorm(1L) *
    sqrt(vcov(fit)[name, name])
  tests <- list(lr_test(fit, value, calibrate = "chisq"))
  if (runif(1L) < 0.1) {
    ends <- confint(fit, name, calibrate = "chisq")
    if (anyNA(ends)) {
      return("an end not found")
    }
    for (end in ends[is.finite(ends)]) {
      test <- lr_test(fit, setNames(end, name), calibrate = "chisq")
      tests <- c(tests, list(test))
      if (isTRUE(test$p.value < 0.0499) && test$status == "converged") {
        return("FAULT: an interval's end is rejected")
      }
    }
  }
  fault <- unlist(lapply(tests, fault_of, problem = problem))
  if (is.null(fault)) tests[[1L]]$status else paste("FAULT:", fault[1L])
}

list(kinds = names(problems), outcome_of = outcome_of)
