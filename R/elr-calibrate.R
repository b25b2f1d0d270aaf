# The reference distributions of empirical likelihood.

#' @export
valid_calibrations.elr <- function(fit, hypothesis, purpose) {
  switch(fit$status,
    separated = list(valid = character(), advice = separated_advice),
    infeasible = list(
      valid = "chisq", advice = "There are no fitted weights to resample with."
    ),
    list(
      valid = union(
        default_elr_calibration(fit, nrow(hypothesis$L)),
        c("chisq", "F", "bartlett", "bootstrap")
      ),
      advice = "The hypothesis does not make any rows exchangeable."
    )
  )
}

#' The chi-squared, except where simulation shows that it falls short. An
#' adjustment is itself the remedy for that.
#'
#' @param fit An `elr` fit.
#' @param restrictions Integer: how many the hypothesis makes.
#' @noRd
default_elr_calibration <- function(fit, restrictions) {
  model <- fit$equations
  joint <- restrictions > 1L
  small <- model$total <= 500 && model$size * model$width^2 <= 5e4
  # Resamples of a binary response are too often separated.
  hard <- switch(model$kind,
    spread = TRUE,
    regression = joint && !model$binomial,
    mean = small && is_skewed_mean(fit),
    FALSE
  )
  by_f <- c(
    model$kind == "regression", !is.null(fit$block),
    joint && inherits(fit, "elr_mean")
  )
  if (fit$adjust != "none") {
    "chisq"
  } else if (hard && small) {
    "bootstrap"
  } else if (any(by_f)) {
    "F"
  } else {
    "chisq"
  }
}

#' Is it one plain mean of 20 or more values whose skewness is over 1.5 in size?
#' With fewer, or with a rare event, too many resamples miss the mean entirely.
#'
#' @param fit An `elr_mean` fit.
#' @noRd
is_skewed_mean <- function(fit) {
  model <- fit$equations
  if (model$width > 1L || !is.null(fit$block) || model$total < 20) {
    return(FALSE)
  }
  z <- model$x - model$centre
  z <- z / max(abs(z))
  skewness <- sum(fit$masses * z^3) / sum(fit$masses * z^2)^1.5
  isTRUE(abs(skewness) > 1.5) && length(unique(c(z))) > 2L
}

#' @export
null_reference.elr <- function(fit, hypothesis, restricted, calibrate, B, df) {
  if (calibrate == "F") {
    # Hotelling's reference, but a regression's for groups or slopes.
    total <- fit$equations$total
    fitted <- fit$rank %||% length(fit$groups)
    return(f_reference(df, if (fitted > 0L) {
      c(df, total - fitted)
    } else {
      c(df * (total - 1) / (total - df), total - df)
    }))
  }
  factor <- if (calibrate == "bartlett") mean_bartlett(fit, hypothesis)
  if (is.null(factor)) NextMethod() else chisq_reference(df, factor)
}

#' The Bartlett factor for a mean (DiCiccio, Hall and Romano 1991), or `NULL`
#' where that formula does not apply.
#'
#' @param fit An `elr` fit.
#' @param hypothesis List of `L` and `rhs`.
#' @noRd
mean_bartlett <- function(fit, hypothesis) {
  plain <- inherits(fit, "elr_mean") && fit$adjust == "none"
  if (!plain || !is_one_mean(fit) || !is.null(fit$block)) {
    return(NULL)
  }
  hypothesis$rhs <- hypothesis_value(hypothesis, coef(fit))
  model <- mean_problem(fit, hypothesis)$model
  root <- sqrt(fit$masses)
  centred <- model$x - rep(model$centre, each = length(root))
  z <- qr.Q(qr(centred * root, tol = 0)) / root
  fourth <- sum(fit$masses * rowSums(z^2)^2)
  third <- sum(vapply(seq_len(ncol(z)), function(j) {
    sum(crossprod(z, z * (fit$masses * z[, j]))^2)
  }, 1))
  1 + (fourth / 2 - third / 3) / (ncol(z) * model$total)
}

# Resample the rows, with the fitted weights if equations outnumber the
# parameters, and test the estimate, which is the truth in that population.
#' @export
null_replicates.elr <- function(fit, hypothesis, restricted, method) {
  hypothesis$rhs <- hypothesis_value(hypothesis, coef(fit))
  problem <- elr_problem(fit, hypothesis)
  chances <- fit$equations$counts
  if (fit$equations$extra > 0) chances <- fit$masses[seq_along(chances)]
  bootstrap_worker(problem$model, problem$space, chances, fit$control)
}

#' @param model A model from `core_model()`.
#' @param space List from `solution_space()`.
#' @param chances Double vector: how likely each row is to be drawn.
#' @param control A `tilt_control`.
#' @noRd
bootstrap_worker <- function(model, space, chances, control) {
  check_limit(
    model$total, 5e7, "row",
    "Resampling draws each row by its weight; use a method without it."
  )
  starts <- if (model$kind == "function") 0L else min(start_budget(model), 3L)
  function(chunk) {
    cpp_elr_bootstrap(model, space, list(chances = chances), starts, chunk, control)[, 1L]
  }
}
