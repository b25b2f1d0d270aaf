# A regression gives sandwich its scores, which vcovHC() needs. Other fits give
# each row's influence on the coefficients, whose bread is the identity.

#' Stop where sandwich's formulas would not hold for a fit.
#'
#' @param fit A `tiltlik_fit`.
#' @noRd
check_sandwich <- function(fit) {
  counts <- fit[["counts"]] %||% fit[["prior.weights"]] %||%
    fit[["weights"]] %||% fit[["equations"]]$counts
  obstacles <- c(
    "did not converge to an interior maximum" =
      fit$status != "converged" || !is.null(fit[["covariance_note"]]),
    "has `block` or `cluster`, which its vcov() allows for already" =
      !is.null(fit[["block"]] %||% fit[["cluster"]]),
    "has `weights`, which count rows. Repeat the rows instead" =
      any(counts != 1),
    "models the tilt. Use `parameterization = \"mean\"`" =
      identical(fit[["parameterization"]], "tilt"),
    "is of quantiles, whose equations have no derivative" =
      inherits(fit, "elr_quantile"),
    "has a singular covariance" = isTRUE(fit[["singular"]]),
    "has a penalty or a constrained tilt. Use vcov(fit, type = \"sandwich\")" =
      isTRUE(fit[["lambda"]] > 0) || !is.null(fit[["core"]]$known)
  )
  if (any(obstacles)) {
    abort(
      "unsupported", "The package sandwich cannot be used with this fit, ",
      "which ", names(which(obstacles))[1L], "."
    )
  }
}

#' Each row's influence, scaled so that their mean is the estimate's error.
#'
#' @param fit A `drm_fit`.
#' @noRd
drm_influence <- function(fit) {
  core <- fit$core
  fit$na.action <- NULL
  group <- as.integer(fit$group)
  gaps <- outer(group, seq_along(fit$sizes), `==`) -
    predict(fit, type = "group")
  z <- working_terms(core)
  scores <- do.call(cbind, lapply(
    seq_along(fit$sizes)[-core$reference], function(k) z * gaps[, k]
  ))
  # The groups' sizes are fixed, so only the spread within each counts.
  scores <- scores - (rowsum(scores, group) / fit$sizes)[group, , drop = FALSE]
  nobs(fit) * tcrossprod(scores, coefficient_map(core) %*% score_response(core))
}

#' The equations at the estimate, `z`, and the `jacobian` of their mean in the
#' coordinates that `fit$map` takes to the coefficients.
#'
#' @param fit An `elr` fit.
#' @noRd
equations_at_estimate <- function(fit) {
  core <- core_model(fit$equations)
  masses <- prop.table(fit$masses[seq_along(core$counts)])
  list(
    z = cpp_elr_rows(core), masses = masses,
    jacobian = cpp_elr_sandwich(core, masses)$jacobian %*% core$root
  )
}

#' -(G' S^-1 G)^-1 G' S^-1 z for each row, as in Qin and Lawless (1994).
#'
#' @param fit An `elr` fit.
#' @noRd
elr_influence <- function(fit) {
  rows <- equations_at_estimate(fit)
  upper <- qr.R(qr(rows$z * sqrt(rows$masses), tol = 0))
  whitened <- function(values) backsolve(upper, values, transpose = TRUE)
  -t(fit$map %*% qr.coef(
    qr(whitened(rows$jacobian), tol = 0), whitened(t(rows$z))
  ))
}

#' The inverse of minus the scores' mean derivative, as `vcov()` has it.
#'
#' @param fit An `elr_glm` fit.
#' @noRd
elr_glm_bread <- function(fit) {
  map <- fit$map[!is.na(coef(fit)), , drop = FALSE]
  # The equations are the scores in a basis, which this takes to the design's.
  transposed <- solve(t(fit$equations$root), t(map), tol = 0)
  -map %*% solve(equations_at_estimate(fit)$jacobian, transposed, tol = 0)
}

# The names below are the generics' own.
# nolint start: object_name_linter.

#' @exportS3Method sandwich::estfun tiltlik_fit
estfun.tiltlik_fit <- function(x, ...) {
  check_sandwich(x)
  known <- !is.na(coef(x))
  values <- if (is_regression(x)) {
    rows <- mean_and_variance(x)
    x$x[, known, drop = FALSE] * x$prior.weights * (x$y - x$fitted.values) *
      rows$slope / rows$variance
  } else if (inherits(x, "drm_fit")) {
    drm_influence(x)
  } else {
    elr_influence(x)
  }
  dimnames(values) <- list(NULL, names(which(known)))
  naresid(x$na.action, values)
}

#' @exportS3Method sandwich::bread
bread.tiltlik_fit <- function(x, ...) {
  check_sandwich(x)
  names <- names(which(!is.na(coef(x))))
  bread <- if (inherits(x, "tilt_glm")) {
    nobs(x) * known_vcov(x)
  } else if (inherits(x, "elr_glm")) {
    elr_glm_bread(x)
  } else {
    diag(length(names))
  }
  structure(bread, dimnames = list(names, names))
}

#' @exportS3Method sandwich::vcovHC
vcovHC.tiltlik_fit <- function(x, ...) {
  check_regression(x, "vcovHC()", "Use sandwich::sandwich() or vcovCL().")
  check_sandwich(x)
  NextMethod()
}

# nolint end
