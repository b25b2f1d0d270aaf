# The semiparametric GLM's side of the inference layer.

#' @export
inference.tilt_glm <- function(fit) { # nolint: object_name_linter.
  new_inference(
    name = "Semiparametric GLM",
    restrict = restrict_tilt_glm,
    quick_restrict = if (models_mean(fit) && fit$nobs <= 1000) {
      function(...) restrict_tilt_glm(..., thorough = FALSE)
    },
    default_null = tilt_glm_slopes,
    calibrations = tilt_glm_calibrations,
    sandwich = tilt_glm_sandwich,
    replicates = tilt_glm_replicates,
    f_reference = function(fit, df) c(df, fit$df.residual),
    wald = tilt_glm_wald,
    search_start = tilt_glm_search_start,
    profile_ends = tilt_glm_profile_ends,
    nesting = function(small, large) {
      regression_nesting(small, large, function(fit) {
        list(fit$link$name, fit$parameterization, fit$barrier)
      }, "link, parameterization and barrier")
    },
    keep_terms = function(fit, terms) {
      kept <- fit$term_labels %in% c("(Intercept)", terms)
      fit$x <- fit$x[, kept, drop = FALSE]
      fit$term_labels <- fit$term_labels[kept]
      fit_tilt_glm(fit)
    }
  )
}

#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param purpose `"test"` or `"interval"`.
#' @noRd
tilt_glm_calibrations <- function(fit, hypothesis, purpose) {
  valid <- c(
    "F", "chisq", "bootstrap", "bartlett", if (has_sandwich(fit)) "sandwich"
  )
  # With no slopes, all rows have one law, and none is pinched.
  flat <- purpose == "test" && nrow(hypothesis$L) >= max(fit$rank - 1L, 2L) &&
    all(hypothesis$rhs == 0) && is.null(fit$offset)
  list(
    valid = union(if (!flat && has_pinched_rows(fit)) "sandwich", valid),
    advice = paste(
      "A regression has no group labels to permute, and the sandwich needs",
      "finite coefficients that describe the mean."
    )
  )
}

#' @param fit A `tilt_glm` fit.
#' @noRd
tilt_glm_slopes <- function(fit) {
  slopes <- setdiff(fit$term_labels[!is.na(coef(fit))], "(Intercept)")
  if (length(slopes) == 0L) {
    abort("hypothesis", "This model has no slopes to test. Give `null`.")
  }
  slopes
}

#' The problem under a hypothesis.
#'
#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @return A list: the `full` and `null` problems; the hypothesis on the
#'   coordinates, as `rows`, `rhs` and the rows' former lengths, `size`; and its
#'   solutions, as `origin` and `free`.
#' @noRd
null_problem <- function(fit, hypothesis) {
  rows <- hypothesis$L %*% fit$basis$transform
  size <- sqrt(rowSums(rows^2))
  rows <- rows / size
  rhs <- hypothesis$rhs / size
  space <- solution_space(rows, rhs)
  full <- tilt_glm_problem(fit)
  null <- with_predictor(
    full, full$design %*% space$free,
    full$offset + drop(full$design %*% (space$origin + full$shift))
  )
  c(space, list(full = full, null = null, rows = rows, rhs = rhs, size = size))
}

#' A start under a hypothesis, from a nearby maximum and the normal
#' approximation; or `NULL` where that is far away.
#'
#' @param fit A `tilt_glm` fit.
#' @param space List from `null_problem()`.
#' @param near List of `coordinates`, `log_mass` and `status`.
#' @noRd
null_start <- function(fit, space, near) {
  coordinates <- near$coordinates
  gap <- space$rhs - drop(space$rows %*% coordinates)
  along <- tcrossprod(fit$covariance, space$rows)
  pull <- tryCatch(solve(space$rows %*% along, gap), error = function(e) NA)
  if (!anyNA(pull)) {
    if (sum(pull * gap) > 100) {
      return(NULL)
    }
    coordinates <- coordinates + drop(along %*% pull)
  }
  list(
    coordinates = drop(crossprod(space$free, coordinates)),
    # Masses that have run off to zero would not come back.
    log_mass = if (near$status == "converged" && near$split == 0L) near$log_mass
  )
}

#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param start `NULL`, or the `start` of an earlier result.
#' @param thorough Flag: look for other maxima in a small sample?
#' @noRd
restrict_tilt_glm <- function(fit, hypothesis, start = NULL, thorough = TRUE) {
  space <- null_problem(fit, hypothesis)
  found <- solve_tilt_glm(
    space$null, fit$control, null_start(fit, space, start %||% fit), thorough
  )
  if (is.null(found$coordinates)) {
    infeasible <- found$status == "infeasible"
    return(list(
      statistic = if (infeasible) Inf else NA_real_, status = found$status,
      note = if (infeasible) {
        "the hypothesis puts a mean outside the range of the responses."
      }
    ))
  }
  statistic <- 2 * (fit$objective - found$objective)
  # The fit's own status is already known, and need not be the null fit's.
  status <- found$status
  note <- switch(status,
    boundary = "under the hypothesis, a mean is on an end of the range.",
    separated = "under the hypothesis, a coefficient grows without end."
  )
  if (statistic < -1e-4) {
    status <- "not_converged"
    note <- paste(
      "the hypothesis has a higher likelihood than the fit, which is",
      "therefore only a local maximum. Use a larger `barrier`, or fewer terms."
    )
  }
  gradient <- crossprod(space$full$design, found$score)
  found$coordinates <- space$origin + drop(space$free %*% found$coordinates)
  multipliers <- qr.coef(qr(t(space$rows), tol = 0), gradient)[, 1L]
  if (status %in% c("converged", fit$status)) note <- fit$note %||% note
  list(
    statistic = max(statistic, 0), status = status, note = note,
    slope = -2 * multipliers / space$size,
    start = found[c("coordinates", "log_mass", "status", "split")],
    laws = found$laws
  )
}

#' Responses are drawn from the null fit, at the observed covariates.
#'
#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param restricted List from `restrict_tilt_glm()`.
#' @param method String: always `"bootstrap"`.
#' @noRd
tilt_glm_replicates <- function(fit, hypothesis, restricted, method) {
  if (is.null(restricted$laws)) {
    abort(
      "unsupported", "The model cannot be fitted under this hypothesis, so ",
      "there is nothing to draw from. Use `calibrate = \"F\"`."
    )
  }
  space <- null_problem(fit, hypothesis)
  rows <- repeated_rows(space$full$weights, length(fit$ranks))
  full <- repeat_problem(space$full, rows)
  null <- repeat_problem(space$null, rows)
  laws <- list(
    support = full$support, log_mass = restricted$start$log_mass,
    keys = restricted$laws$tilt[rows], by_mean = FALSE
  )
  control <- fit$control
  function(chunk) cpp_glm_bootstrap(full, null, laws, chunk, control)
}

#' @param fit A `tilt_glm` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @param purpose `"test"` or `"interval"`.
#' @noRd
tilt_glm_wald <- function(fit, hypothesis, purpose) {
  if (anyNA(fit$covariance)) {
    abort(
      "unsupported", "This fit has no standard errors, so it has no Wald ",
      purpose, ". Use lr_test(), or a profile interval."
    )
  }
  list(df = fit$df.residual, note = standard_error_note(fit))
}

#' @param fit A `tilt_glm` fit.
#' @param index Integer: a coefficient's position.
#' @noRd
tilt_glm_search_start <- function(fit, index) {
  start <- wald_search_start(fit, index)
  if (!isTRUE(start$scale > 0)) {
    # The standard error in a model with no effects.
    mean <- weighted.mean(fit$y, fit$prior.weights)
    spread <- sqrt(weighted.mean((fit$y - mean)^2, fit$prior.weights))
    unit <- if (models_mean(fit)) {
      spread / abs(fit$link$mu.eta(fit$link$linkfun(mean)))
    } else {
      1 / spread
    }
    start$scale <- unit * sqrt(sum(fit$basis$transform[index, ]^2) / fit$nobs)
  }
  start
}

#' A coefficient that grows without end has no limit on that side.
#'
#' @param fit A `tilt_glm` fit.
#' @param index Integer: a coefficient's position.
#' @param critical Number.
#' @noRd
tilt_glm_profile_ends <- function(fit, index, critical) {
  escape <- fit$escape[index]
  if (escape != 0) {
    start <- tilt_glm_search_start(fit, index)
    step <- -escape * start$scale
    end <- start$centre +
      step * profile_distance(fit, index, start$centre, step, critical)
    if (escape > 0) c(end, Inf) else c(-Inf, end)
  }
}
