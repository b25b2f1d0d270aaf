# Workers for run_replicates(). A `plan` says how to draw: its `scheme` is
# "permutation", "masses" or "clusters".

#' A worker that runs a C++ loop. It holds only what the loop needs.
#'
#' @param loop Function of `(core, plan, control, chunk)`.
#' @param core List from `repeated_core()`.
#' @param plan List.
#' @param control A `tilt_control`.
#' @noRd
core_worker <- function(loop, core, plan, control) {
  force(loop)
  force(core)
  force(plan)
  force(control)
  function(chunk) loop(core, plan, control, chunk)
}

#' A worker that refits in R, for tilts that call the user's function.
#'
#' @param fit A `drm_fit`.
#' @param plan List.
#' @param width Integer: how many numbers `measure` returns.
#' @param measure Function of a refit.
#' @noRd
refit_worker <- function(fit, plan, width, measure) {
  core <- repeated_core(fit$core)
  groups <- names(fit$sizes)
  one <- function(draw) {
    frame <- unclass(fit)
    frame$x <- as_frame(take_rows(fit$x, core$rows[draw$rows]))
    frame$group <- structure(draw$group, levels = groups, class = "factor")
    frame$sizes[] <- tabulate(draw$group, length(groups))
    frame[c("weights", "cluster")] <- list(NULL)
    refit <- if (all(frame$sizes > 0)) {
      tryCatch(refit_drm(fit, frame = frame), tiltlik_error = function(e) NULL)
    }
    fitted <- !is.null(refit) && refit$status != "not_converged"
    if (fitted) measure(refit) else rep(NA_real_, width)
  }
  function(chunk) {
    results <- vapply(cpp_drm_draws(core, plan, chunk), one, numeric(width))
    if (width > 1L) t(results) else results
  }
}

#' The core that replicates draw from: one row for each copy, and for Box-Cox
#' the logarithms, so that each replicate finds its own power.
#'
#' @param fit A `drm_fit`.
#' @noRd
resampling_core <- function(fit) {
  core <- fit$core
  if (fit$tilt$kind == "boxcox") core$terms <- boxcox_logs(fit$tilt, fit$x)
  repeated_core(core)
}

#' What each replicate must choose again from its own data.
#'
#' @param fit A `drm_fit`.
#' @noRd
tuning_plan <- function(fit) {
  lambdas <- fit$core$penalty$candidates
  list(
    lambdas = lambdas, folds = if (!is.null(lambdas)) fold_count(fit$core, 10L),
    power_limit = if (fit$tilt$kind == "boxcox") power_limit
  )
}

#' The plan that draws each group from given masses.
#'
#' @param fit A `drm_fit`.
#' @param masses Matrix with a row for each row used and a column for each
#'   group.
#' @param sizes Numeric vector: how many to draw of each.
#' @noRd
masses_plan <- function(fit, masses, sizes = fit$sizes) {
  rows <- repeated_rows(fit$weights, nrow(masses))
  masses <- masses / (fit$weights %||% 1)
  list(
    scheme = "masses", masses = masses[rows, , drop = FALSE],
    sizes = as.double(sizes)
  )
}

#' The density ratio model's `replicates`; see `new_inference()`.
#'
#' @param fit A `drm_fit`.
#' @param hypothesis List of `L` and `rhs`.
#' @param restricted List from `drm_restrict()`.
#' @param method `"bootstrap"` or `"permutation"`.
#' @noRd
drm_replicates <- function(fit, hypothesis, restricted, method) {
  equality <- is_equality(fit, hypothesis)
  if (method == "permutation") {
    plan <- list(scheme = "permutation")
  } else if (!is.null(fit$cluster)) {
    # Among resampled clusters, it is the estimate that is true.
    plan <- list(scheme = "clusters")
    hypothesis$rhs <- hypothesis_value(hypothesis, coef(fit))
    equality <- FALSE
  } else if (equality) {
    pooled <- matrix(fit$weights %||% 1, nrow(fit$x), length(fit$sizes))
    plan <- masses_plan(fit, pooled)
  } else {
    plan <- masses_plan(fit, fitted_masses(list(
      core = restricted$core, sizes = fit$sizes
    )))
  }
  if (fit$tilt$kind == "custom" || (fit$tilt$kind == "boxcox" && !equality)) {
    return(refit_worker(fit, plan, 1L, function(refit) {
      if (equality) {
        return(refit$statistic)
      }
      result <- drm_restrict(refit, hypothesis)
      if (result$status == "not_converged") NA_real_ else result$statistic
    }))
  }
  if (!equality) {
    plan$space <- core_space(fit$core, hypothesis$L, hypothesis$rhs)
  }
  core_worker(
    cpp_drm_replicates, resampling_core(fit), c(plan, tuning_plan(fit)),
    fit$control
  )
}
