# Fits a user's weight function. With a free scale, each step solves the tangent
# model in C++. Without one, the Lagrange multipliers must be solved for.

#' @param core List: the groups, weights and reference.
#' @param tilt A custom tilt.
#' @param x Data frame of measured variables.
#' @param control A `tilt_control`.
#' @noRd
fit_custom <- function(core, tilt, x, control) {
  others <- length(core$sizes) - 1L
  start <- c(if (tilt$normalize) 0, tilt$start)
  check_coefficient_limit(others * (1 + others * (length(start) + 1)))
  invalid <- !is.finite(log_weight(tilt, x, start))
  if (any(invalid)) {
    abort(
      "function", "`w` must be positive and finite, but at `start` it is ",
      format(call_weight(tilt, "w", x, tilt$start)[invalid][1L]), " or the ",
      "like in ", counted(sum(invalid), "row"), "."
    )
  }
  tilt <- c(tilt, weight_structure(tilt, x, start))
  tilt$theta <- matrix(as.double(start), length(start), others)
  scaled <- any(tilt$scale)
  dual <- climb_dual(core, if (scaled) tilt else with_scale(tilt), x, control)
  result <- dual
  if (!scaled) {
    tilt$theta <- dual$theta[-1L, , drop = FALSE]
    result <- climb_primal(core, tilt, x, control, dual = dual)
  }
  if (result$status == "infeasible") {
    abort(
      "function", "`w` has no free scale, and no distribution on these data ",
      "makes it average 1. If it is known only up to a constant, use ",
      "`normalize = TRUE` in tilt_function()."
    )
  }
  tilt$theta <- result$theta
  coefficients <- as.vector(result$theta)
  if (result$status == "separated") {
    coefficients <- ifelse(dual$heading == 0, coefficients, Inf * dual$heading)
  }
  terms <- c(if (tilt$normalize) "(Intercept)", tilt$names)
  list(
    coefficients = coefficients, status = result$status,
    statistic = max(0, 2 * dual$value), df = others * sum(!tilt$scale),
    terms = terms, labels = replace(terms, tilt$scale, "(Intercept)"),
    tilt = tilt, core = result$core
  )
}

#' @param tilt A custom tilt with `theta` and no free scale.
#' @noRd
with_scale <- function(tilt) {
  tilt$normalize <- TRUE
  tilt$theta <- rbind(0, tilt$theta)
  tilt
}

#' The tangent model at `tilt$theta`.
#'
#' @inheritParams fit_custom
#' @noRd
custom_core <- function(core, tilt, x) {
  terms <- custom_terms(tilt, x)
  check_terms(terms)
  size <- nrow(tilt$theta)
  others <- ncol(tilt$theta)
  # Each group uses its own run of terms: log w first, with coefficient 1.
  firsts <- (seq_len(others) - 1L) * (length(terms) + size + 2L) + 2L
  slots <- diag(others * (length(terms) + 1L))
  core <- tangent_core(
    core[c("group", "weights", "sizes", "cluster", "reference")], terms,
    rowSums(slots[, firsts, drop = FALSE]),
    slots[, rep(firsts, each = size) + seq_len(size), drop = FALSE]
  )
  core$report <- diag(size * others)
  core
}

#' Maximise the dual likelihood of a tilt with a free scale.
#'
#' @inheritParams fit_custom
#' @param free Matrix: the directions in which the coefficients may move.
#' @return A list of `theta`, `value`, `status`, `core`, and `heading`, the sign
#'   of each diverging coefficient.
#' @noRd
climb_dual <- function(core, tilt, x, control,
                       free = diag(length(tilt$theta))) {
  value_at <- function(step) {
    tilt$theta <- tilt$theta + step
    eta <- custom_log_ratios(tilt, x)
    if (!all(is.finite(eta))) {
      return(-Inf)
    }
    sum((core$weights %||% 1) * row_contributions(core, eta))
  }
  status <- "not_converged"
  for (iteration in seq_len(control$maxit)) {
    here <- evaluate_core(custom_core(core, tilt, x), control)
    move <- tangent_step(here, free, control)
    separated <- move$status == "separated" && move$gain < 1e-8
    # Numerical derivatives limit the precision to about 1e-7 standard errors.
    if (separated || move$length < max(control$tol, 1e-7)) {
      status <- move$status
      if (separated) here <- c(here, move$separation)
      break
    }
    noise <- 1e-14 * sum(core$sizes)
    fraction <- Find(function(fraction) {
      value_at(fraction * move$step) - here$value >
        0.1 * fraction * move$gain - noise
    }, 2^-(0:40))
    if (is.null(fraction) || iteration == control$maxit) break
    tilt$theta <- tilt$theta + fraction * move$step
  }
  list(
    theta = tilt$theta, value = here$value, status = status, core = here,
    heading = move$heading
  )
}

#' The step to the tangent model's maximum.
#'
#' @param here List: an evaluated tangent core.
#' @param free Matrix: the directions in which the coefficients may move.
#' @param control A `tilt_control`.
#' @noRd
tangent_step <- function(here, free, control) {
  tangent <- here$tangent %*% free
  decomposition <- qr(tangent, tol = 1e-9)
  span <- qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
  there <- solve_core(here, control, list(origin = here$theta, free = span))
  in_coefficients <- function(change) {
    step <- qr.coef(decomposition, change)
    drop(free %*% ifelse(is.na(step), 0, step))
  }
  change <- there$theta - here$theta
  heading <- in_coefficients(there$direction %||% (0 * change))
  list(
    step = in_coefficients(change), gain = there$objective - here$value,
    length = sqrt(max(0, sum(change * here$information %*% change))) +
      if (there$status == "separated") Inf else 0,
    status = there$status,
    separation = there[c("direction", "unknown", "parted")],
    heading = sign(heading) *
      (abs(heading) * sqrt(colSums(here$tangent^2)) > 1e-6)
  )
}

#' The log empirical likelihood ratio where the density ratios are fully known.
#'
#' @param core List: the groups, weights and reference.
#' @param eta Matrix of log density ratios, for all groups but the reference.
#' @return A list: `value`, which is `-Inf` if no reference distribution on the
#'   data makes each ratio average 1; the `masses` of one copy of each row; and
#'   `pull`, the value's derivatives in `eta`.
#' @noRd
primal_likelihood <- function(core, eta) {
  counts <- core$weights %||% rep(1, nrow(eta))
  ratios <- exp(eta)
  solved <- if (all(is.finite(ratios))) mean_zero_weights(ratios - 1, counts)
  if (is.null(solved)) {
    return(list(value = -Inf))
  }
  own <- outer(as.integer(core$group), seq_along(core$sizes), `==`)
  own <- own[, -core$reference, drop = FALSE]
  shares <- t(t(ratios) * solved$multipliers) / solved$denominators
  list(
    value = sum(counts * (rowSums(own * eta) - log(solved$denominators))),
    masses = exp(with_reference(core, eta)) * counts /
      (sum(counts) * solved$denominators),
    pull = counts * (own - shares)
  )
}

#' Newton's method for the multipliers that give `rows` a weighted mean of 0.
#'
#' @param rows Numeric matrix.
#' @param counts Numeric vector.
#' @return A list of `multipliers` and `denominators`, or `NULL` if none exist.
#' @noRd
mean_zero_weights <- function(rows, counts) {
  multipliers <- numeric(ncol(rows))
  for (iteration in seq_len(200L)) {
    denominators <- drop(1 + rows %*% multipliers)
    step <- qr.coef(qr(sqrt(counts) * rows / denominators), sqrt(counts))
    step[is.na(step)] <- 0
    decrement <- sqrt(sum(counts * (rows %*% step / denominators)^2))
    if (decrement < 1e-11) {
      return(list(multipliers = multipliers, denominators = denominators))
    }
    if (max(denominators) > 1e100) break
    # This damping keeps every denominator positive.
    multipliers <- multipliers + step / (1 + decrement * (decrement > 0.25))
  }
  NULL
}

#' Maximise the likelihood of a tilt with no free scale.
#'
#' @inheritParams climb_dual
#' @param dual List from `climb_dual()`: a fit with the scale freed, whose
#'   information sets the search's units.
#' @noRd
climb_primal <- function(core, tilt, x, control, dual,
                         free = diag(length(tilt$theta))) {
  slopes <- as.vector(row(dual$theta) > 1L)
  tangent <- dual$core$tangent
  covariance <- safe_inverse(
    crossprod(tangent, dual$core$information %*% tangent)
  )
  if (dual$status != "converged" || anyNA(covariance)) {
    abort(
      "function", "`w` has no free scale, and its parameters are not ",
      "determined by these data even when it is given one. Check `w` and `start`."
    )
  }
  errors <- sqrt(diag(covariance))[slopes]
  steps <- errors * qr.Q(qr(free / errors))[, seq_len(ncol(free)), drop = FALSE]
  moved <- function(par) {
    replace(tilt, "theta", list(tilt$theta + drop(steps %*% par)))
  }
  at <- function(par) primal_likelihood(core, custom_log_ratios(moved(par), x))
  score <- function(par) {
    theta <- moved(par)$theta
    pull <- at(par)$pull
    drop(crossprod(steps, as.vector(vapply(seq_len(ncol(theta)), function(k) {
      drop(crossprod(log_weight_slopes(tilt, x, theta[, k]), pull[, k]))
    }, theta[, 1L]))))
  }
  par <- numeric(ncol(free))
  if (at(par)$value == -Inf) {
    return(list(theta = tilt$theta, value = -Inf, status = "infeasible"))
  }
  par <- optim(par, function(par) at(par)$value, score,
    method = "BFGS",
    control = list(fnscale = -1, maxit = control$maxit, reltol = 1e-16)
  )$par
  best <- at(par)
  list(
    theta = moved(par)$theta, value = best$value,
    status = if (all(abs(score(par)) < 1e-5)) "converged" else "not_converged",
    core = pinned_core(core, moved(par), x, control, best)
  )
}

#' The tangent model of a tilt with no free scale: the one with a scale, whose
#' intercepts are known to be 0.
#'
#' @inheritParams fit_custom
#' @param primal List from `primal_likelihood()`.
#' @noRd
pinned_core <- function(core, tilt, x, control, primal) {
  core <- custom_core(core, with_scale(tilt), x)
  known <- as.vector(row(with_scale(tilt)$theta) == 1L)
  intercepts <- qr.Q(qr(core$tangent[, known, drop = FALSE]))
  core <- solve_core(core, control, list(origin = core$theta, free = intercepts))
  core$known <- known
  core$report <- core$report[!known, , drop = FALSE]
  core$masses <- primal$masses
  core$value <- core$objective <- primal$value
  core
}

#' The maximum under a hypothesis.
#'
#' @param fit A `drm_fit` with a custom tilt.
#' @param hypothesis List of `L` and `rhs`.
#' @return A core, with that `status` and `objective`.
#' @noRd
restrict_custom <- function(fit, hypothesis) {
  tilt <- fit$tilt
  units <- 1 / pmax(sqrt(colSums(fit$core$tangent^2)), 1e-100)
  if (!any(tilt$scale)) units <- units[!fit$core$known]
  gap <- hypothesis$rhs - hypothesis$L %*% as.vector(tilt$theta)
  space <- solution_space(t(t(hypothesis$L) * units), gap)
  start <- replace(tilt, "theta", list(tilt$theta + units * space$origin))
  free <- units * space$free
  if (!all(is.finite(custom_log_ratios(start, fit$x)))) {
    return(list(status = "infeasible", objective = -Inf))
  }
  result <- if (any(tilt$scale)) {
    climb_dual(fit$core, start, fit$x, fit$control, free)
  } else {
    dual <- list(
      theta = with_scale(tilt)$theta, core = fit$core, status = "converged"
    )
    climb_primal(fit$core, start, fit$x, fit$control, dual, free)
  }
  utils::modifyList(
    result$core %||% list(),
    list(status = result$status, objective = result$value)
  )
}
