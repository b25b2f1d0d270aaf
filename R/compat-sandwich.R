# A regression gives sandwich its scores, which vcovHC() needs. Other fits give
# each row's influence on the coefficients, whose bread is the identity.

#' Stop where sandwich's formulas would not hold for a fit.
#'
#' @param fit A `tiltlik_fit`.
#' @noRd
check_sandwich <- function(fit) {
  obstacles <- c(
    "did not converge to an interior maximum" =
      fit$status != "converged",
    "has `block` or `cluster`, which its vcov() allows for already" =
      !is.null(fit[["block"]] %||% fit[["cluster"]]),
    "has `weights`, which count rows. Repeat the rows instead" =
      any(row_counts(fit) != 1),
    "models the tilt. Use `parameterization = \"mean\"`" = lacks_origin(fit),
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

#' @exportS3Method sandwich::estfun tiltlik_fit
estfun.tiltlik_fit <- function(x, ...) {
  check_sandwich(x)
  known <- !is.na(coef(x))
  parts <- estimating_functions(x)
  values <- if (is.null(parts$transform)) {
    nobs(x) * row_influence(parts)
  } else {
    x$x[, known, drop = FALSE] * (parts$scale * parts$residual)
  }
  dimnames(values) <- list(NULL, names(which(known)))
  naresid(x$na.action, values)
}

#' @exportS3Method sandwich::bread
bread.tiltlik_fit <- function(x, ...) {
  check_sandwich(x)
  names <- names(coef(x, complete = FALSE))
  parts <- estimating_functions(x)
  bread <- if (is.null(parts$transform)) {
    diag(length(names))
  } else {
    nobs(x) * tcrossprod(parts$bread, parts$transform)
  }
  structure(bread, dimnames = list(names, names))
}

#' @exportS3Method sandwich::vcovHC
vcovHC.tiltlik_fit <- function(x, ...) {
  check_regression(x, "vcovHC()", "Use sandwich::sandwich() or vcovCL().")
  check_sandwich(x)
  NextMethod()
}
