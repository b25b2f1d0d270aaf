# Problems of stress.R for the density ratio model: tiny samples, ties, heavy
# tails and near separation. Each status is checked in plain R from the reported
# coefficients.

draw <- function(group) {
  n <- length(group)
  shift <- pick(0, 0.5, 2, 5) * as.integer(group)
  pick(
    rnorm(n, shift), rcauchy(n, shift), rlnorm(n, shift, 2),
    round(rnorm(n, shift)), rbinom(n, 1L, plogis(shift - mean(shift))),
    c(rnorm(n - 1L, shift), 1e6), 1e-8 * rnorm(n, shift)
  )
}

# No small move of the coefficients may raise the objective, which must also be
# the one reported.
is_maximum <- function(fit, x, lambda, q) {
  known <- matrix(!is.na(coef(fit)), ncol(x) + 1L)[, 1L]
  z <- cbind(1, x)[, known, drop = FALSE]
  theta <- matrix(na.omit(coef(fit)), ncol(z))
  own <- cbind(seq_along(fit$group), fit$group)
  objective <- function(theta) {
    odds <- t(t(cbind(0, z %*% theta)) + log(fit$sizes))
    odds <- odds - do.call(pmax, as.data.frame(odds))
    sum(odds[own] - log(rowSums(exp(odds)) * fit$sizes[own[, 2L]] / nrow(z))) -
      lambda * sum(abs(theta[-1L, ])^q)
  }
  best <- objective(theta)
  units <- 1 / apply(abs(z), 2L, function(size) median(size[size > 0]))
  moved <- vapply(c(1e-2, -1e-2, 1e-4, -1e-4), function(size) {
    max(vapply(seq_along(theta), function(j) {
      objective(theta + size * units * (seq_along(theta) == j))
    }, 1))
  }, 1)
  abs(2 * best - fit$statistic) < 1e-6 && all(moved < best + 1e-8)
}

# With one variable, groups are separated just when some of them lie wholly at
# or below the rest.
is_separated <- function(x, group) {
  low <- tapply(x, group, min)
  high <- tapply(x, group, max)
  any(vapply(unique(x), function(cut) {
    all(high <= cut | low >= cut) && any(high <= cut) && any(low >= cut)
  }, NA))
}

outcome_of <- function(kind) {
  groups <- pick(2L, 2L, 3L, 4L)
  group <- factor(rep(seq_len(groups), sample(pick(3L, 6L, 20L), groups, TRUE)))
  x <- do.call(cbind, lapply(seq_len(pick(1L, 1L, 2L, 3L)), function(j) {
    draw(group)
  }))
  lambda <- if (kind == "plain") 0 else pick(0.01, 1)
  q <- pick(2, 2, 1, 1.5, 3)
  fit <- drm_fit(x ~ group, lambda = lambda, q = q)
  right <- fit$status != "converged" || is_maximum(fit, x, lambda, q)
  if (fit$status != "not_converged" && (lambda > 0 || ncol(x) == 1L)) {
    expected <- lambda == 0 && is_separated(x[, 1L], group)
    right <- right && expected == (fit$status == "separated")
  }
  if (fit$status == "converged" && lambda == 0) {
    varies <- apply(x, 2L, var) > 0
    alone <- apply(x, 2L, is_separated, group)
    right <- right && !any(varies & alone)
  }
  if (right) fit$status else paste("FAULT: wrongly", fit$status)
}

list(kinds = rep(c("plain", "penalised"), 3:2), outcome_of = outcome_of)
