# The search for the point on a ray where the statistic reaches a critical
# value. Intervals use two rays, and regions many.

#' @param fit A `tiltlik_fit`.
#' @param index Integer vector: the coefficients that the ray moves.
#' @param centre Numeric vector: their values where the statistic is 0.
#' @param direction Numeric vector: a step of about one standard error.
#' @param critical Number.
#' @param guess Number: the first distance to try.
#' @return The distance in steps: `Inf` if the statistic never gets there, and
#'   `NA` if the refit at the answer did not converge.
#' @noRd
profile_distance <- function(fit, index, centre, direction, critical,
                             guess = sqrt(critical)) {
  family <- inference(fit)
  hypothesis <- fixing(fit, index, centre)
  start <- NULL
  # The statistic's square root is nearly linear along the ray.
  evaluate <- function(distance, restrict = family$restrict) {
    hypothesis$rhs <- centre + distance * direction
    result <- restrict(fit, hypothesis, start)
    sound <- result$status != "not_converged" && !is.na(result$statistic)
    if (sound && is.finite(result$statistic)) start <<- result$start
    root <- if (is.na(result$statistic)) Inf else sqrt(max(result$statistic, 0))
    list(
      at = distance, gap = root - sqrt(critical), sound = sound,
      final = isTRUE(result$final),
      slope = if (sound && !is.null(result$slope)) {
        sum(result$slope * direction) / (2 * root)
      }
    )
  }
  if (critical == Inf) {
    return(Inf)
  }
  distance <- family$ray_end(fit, hypothesis, direction, critical)
  if (!is.na(distance)) {
    return(distance)
  }
  origin <- list(at = 0, gap = -sqrt(critical), sound = TRUE)
  if (is.null(family$quick_restrict)) {
    return(first_crossing(evaluate, origin, guess))
  }
  quickly <- function(distance) evaluate(distance, family$quick_restrict)
  checked_crossing(quickly, evaluate, origin, guess)
}

#' A crossing found by a quick search and checked by the full one. Where that
#' finds a smaller statistic, the search goes on from there.
#'
#' @param quickly,evaluate Functions of a distance, as for `first_crossing()`.
#' @param inside List: an evaluation with a negative `gap`.
#' @param guess Number: the first distance to try.
#' @noRd
checked_crossing <- function(quickly, evaluate, inside, guess) {
  for (attempt in seq_len(10L)) {
    last <- NULL
    distance <- first_crossing(function(at) last <<- quickly(at), inside, guess)
    if (is.na(distance)) break
    if (distance == Inf || (last$final && abs(last$gap) < 1e-6)) {
      return(distance)
    }
    # Just past the crossing, so as to be beyond a jump.
    point <- evaluate(distance + 1e-10 * max(distance, 1e-3))
    if (point$gap > -1e-6) {
      return(distance)
    }
    inside <- point
    guess <- 1.05 * point$at
  }
  first_crossing(evaluate, inside, guess)
}

#' Newton or secant steps, kept inside a bracket once there is one.
#'
#' @param evaluate Function of a distance. It returns `at`, `gap`, `sound` and
#'   perhaps `slope`.
#' @param inside List like that one, with a negative `gap`.
#' @param guess Number: the first distance to try.
#' @noRd
first_crossing <- function(evaluate, inside, guess) {
  outside <- list(at = Inf)
  previous <- inside
  for (iteration in seq_len(200L)) {
    point <- evaluate(guess)
    if (point$sound && abs(point$gap) < 1e-8) {
      return(point$at)
    }
    if (point$gap < 0) inside <- point else outside <- point
    # The statistic jumps here, as it does at the edge of the convex hull.
    if (outside$at - inside$at <= 1e-12 * max(inside$at, 1e-3)) {
      return(if (inside$sound && outside$sound) inside$at else NA_real_)
    }
    if (inside$at > 1e7) {
      return(if (inside$sound) Inf else NA_real_)
    }
    guess <- next_distance(point, previous, inside$at, outside$at, iteration)
    previous <- point
  }
  NA_real_
}

#' @param point,previous Lists: the last two evaluations.
#' @param low,high Numbers: the bracket; `high` may be `Inf`.
#' @param iteration Integer.
#' @noRd
next_distance <- function(point, previous, low, high, iteration) {
  slope <- point$slope %||%
    ((point$gap - previous$gap) / (point$at - previous$at))
  guess <- point$at - point$gap / slope
  # Late in a search, every other step halves the bracket or extends the reach.
  usable <- is.finite(guess) && guess > low && guess < high &&
    (iteration < 8L || iteration %% 2L == 1L)
  if (is.finite(high)) {
    if (usable) guess else (low + high) / 2
  } else {
    if (usable) min(guess, 4 * low) else 4 * low
  }
}

#' Warn of ends that are infinite, or that could not be found.
#'
#' @param ends Numeric matrix with a named row for each interval or region.
#' @param noun String: "interval" or "region".
#' @noRd
warn_of_ends <- function(ends, noun) {
  named <- function(flags) listed(unique(rownames(ends)[rowSums(flags) > 0]))
  if (any(is.infinite(ends))) {
    warn(
      "unbounded", "The ", noun, " for ", named(is.infinite(ends)),
      " has no finite end on one side or more: the data do not rule out ",
      "values as far as you like."
    )
  }
  if (anyNA(ends)) {
    warn(
      "status", "An end of the ", noun, " for ", named(is.na(ends)),
      " is NA, because the refit there did not converge. Try a larger ",
      "`maxit` in tilt_control(), or `method = \"wald\"` if the fit has ",
      "standard errors."
    )
  }
}
