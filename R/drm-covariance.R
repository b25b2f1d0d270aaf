# Covariances, all of the form bread %*% meat %*% bread in the working basis.

#' The diagonal of the penalty's Hessian, `Inf` where it holds a parameter at 0.
#'
#' @param core List with a solution.
#' @noRd
penalty_curvature <- function(core) {
  penalty <- core$penalty
  if (is.null(penalty)) {
    return(0 * core$theta)
  }
  q <- penalty$q
  strength <- penalty$lambda * penalty$factor * penalty$scale^q
  curvature <- strength * q * (q - 1) * abs(core$theta)^(q - 2)
  curvature[core$theta == 0 & q < 2] <- Inf
  replace(curvature, strength == 0, 0)
}

#' How the parameters respond to the score.
#'
#' @param core List with a solution.
#' @param curvature Numeric vector from `penalty_curvature()`.
#' @return A matrix with a row for each parameter and a column for each `theta`.
#' @noRd
score_response <- function(core, curvature = penalty_curvature(core)) {
  if (!is.null(core$tangent)) {
    hessian <- crossprod(core$tangent, core$information %*% core$tangent)
    return(tcrossprod(safe_inverse(hessian), core$tangent))
  }
  active <- is.finite(curvature)
  hessian <- core$information[active, active, drop = FALSE]
  diag(hessian) <- diag(hessian) + curvature[active]
  response <- 0 * core$information
  response[active, active] <- safe_inverse(hessian)
  response
}

#' The variance of the score, with the groups' sizes fixed.
#'
#' @param core List with a solution.
#' @param type `"model"` or `"sandwich"`.
#' @noRd
score_variance <- function(core, type) {
  if (type == "sandwich") {
    return(cpp_drm_score_variance(core))
  }
  # A group's expected total score is the information's column for its
  # intercept.
  width <- length(core$terms) + 1L
  totals <- core$information[, seq(1L, length(core$theta), width), drop = FALSE]
  totals <- cbind(-rowSums(totals), totals)
  sizes <- c(core$sizes[core$reference], core$sizes[-core$reference])
  core$information - totals %*% (t(totals) / sizes)
}

#' @param core List with a solution.
#' @noRd
default_covariance <- function(core) {
  if (is.null(core$cluster)) "model" else "sandwich"
}

#' The degrees of freedom of Wald figures. A variance from few clusters is
#' itself uncertain, so they get a t reference.
#'
#' @param fit A `drm_fit`.
#' @noRd
cluster_df <- function(fit) {
  if (is.null(fit$cluster)) Inf else max(fit$cluster) - 1
}

#' The covariance of the parameters: `theta`, or the tangent model's.
#'
#' @param core List with a solution.
#' @param type `"model"` or `"sandwich"`.
#' @noRd
parameter_covariance <- function(core, type = default_covariance(core)) {
  response <- score_response(core)
  covariance <- response %*% tcrossprod(score_variance(core, type), response)
  if (!is.null(core$known)) {
    across <- covariance[, core$known, drop = FALSE]
    covariance <- covariance -
      across %*% safe_inverse(across[core$known, , drop = FALSE]) %*% t(across)
  }
  (covariance + t(covariance)) / 2
}

#' The covariance of `theta`, which is `NA` for a fit that has none.
#'
#' @param fit A `drm_fit`.
#' @noRd
theta_covariance <- function(fit) {
  core <- fit$core
  if (!has_covariance(fit)) {
    return(core$information * NA)
  }
  covariance <- parameter_covariance(core)
  if (is.null(core$tangent)) {
    return(covariance)
  }
  core$tangent %*% tcrossprod(covariance, core$tangent)
}

#' The derivatives of the estimable coefficients in the parameters.
#'
#' @param core List with terms.
#' @noRd
coefficient_map <- function(core) {
  core$report %||% kronecker(diag(length(core$sizes) - 1L), core$map)
}

#' @param fit A `drm_fit`.
#' @noRd
has_covariance <- function(fit) fit$status %in% c("converged", "boundary")

#' @rdname drm_fit-methods
#' @param type String. `"model"` takes each group's variances from its fitted
#'   distribution (Fokianos 2008). `"sandwich"` takes them from its own rows, so
#'   it holds when the tilt is wrong (Keziou and Leoni-Aubin 2008); it is the
#'   default for a fit with `cluster`, which `"model"` ignores.
#' @param complete `TRUE` or `FALSE`: keep the rows of aliased coefficients?
#' @export
vcov.drm_fit <- function(object, type = c("model", "sandwich"), complete = TRUE,
                         ...) {
  check_dots(...)
  core <- object$core
  type <- if (missing(type)) {
    default_covariance(core)
  } else {
    check_choice(type, c("model", "sandwich"), "type")
  }
  covariance <- diag(NA_real_, length(coef(object))) * NA
  if (has_covariance(object)) {
    map <- coefficient_map(core)
    covariance <- map %*% tcrossprod(parameter_covariance(core, type), map)
    # A coefficient that the penalty holds at 0 has no standard error.
    held <- which(is.infinite(penalty_curvature(core)))
    covariance[held, ] <- covariance[, held] <- NA
  }
  labelled_covariance(object, covariance, complete)
}

#' Fokianos's first-order bias, -I^-1 lambda J'(beta). At the estimate the
#' penalty's gradient equals the score.
#'
#' @param fit A penalised `drm_fit`.
#' @noRd
penalty_bias <- function(fit) {
  core <- fit$core
  held <- !is.finite(penalty_curvature(core))
  response <- score_response(core, ifelse(held, Inf, 0))
  bias <- -drop(coefficient_map(core) %*% (response %*% core$score))
  replace(coef(fit), !is.na(coef(fit)), replace(bias, held, NA))
}

#' What C++ needs for the covariance of expectations.
#'
#' @param fit A `drm_fit`.
#' @noRd
influence_inputs <- function(fit) {
  core <- fit$core
  response <- if (has_covariance(fit)) {
    score_response(core)
  } else {
    core$tangent <- core$known <- NULL
    core$information * NA
  }
  core$bread <- response
  if (!is.null(core$tangent)) core$bread <- core$tangent %*% response
  if (!is.null(core$known)) {
    known <- response[core$known, , drop = FALSE]
    variance <- score_variance(core, default_covariance(core))
    core$pinned <-
      crossprod(known, safe_inverse(known %*% variance %*% t(known)) %*% known)
  }
  core
}
