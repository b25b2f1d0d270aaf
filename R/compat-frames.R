# Accessors of base R, through which other packages read a fit. Where one has no
# meaning, R's default would return something else or fail obscurely.

#' @param fit Any fit.
#' @noRd
is_regression <- function(fit) inherits(fit, c("tilt_glm", "elr_glm"))

#' @param fit Any fit.
#' @param purpose String: what needs a regression.
#' @param advice String or `NULL`: what to do instead.
#' @noRd
check_regression <- function(fit, purpose, advice = NULL) {
  if (!is_regression(fit)) {
    abort(
      "unsupported", purpose, " needs a regression from tilt_glm() or ",
      "elr_glm().", if (!is.null(advice)) c(" ", advice)
    )
  }
}

#' @export
formula.elr <- function(x, ...) {
  if (is.null(x[["formula"]])) {
    abort("unsupported", "This fit was not made from a formula.")
  }
  formula(x[["terms"]] %||% x[["formula"]])
}

#' @export
model.frame.drm_fit <- function(formula, ...) {
  check_dots(...)
  columns <- c(formula$x, setNames(list(formula$group), formula$group_name))
  columns[["(weights)"]] <- formula$weights
  columns[["(cluster)"]] <- formula$cluster
  structure(as_frame(columns), na.action = formula$na.action)
}

#' @export
model.frame.drm_regress <- function(formula, ...) {
  frame <- model.frame(formula$fit, ...)
  used <- match(c(formula$response, formula$covariates), names(frame))
  structure(
    frame[c(used, seq(ncol(formula$fit$x) + 1L, ncol(frame)))],
    na.action = formula$na.action
  )
}

#' @export
model.frame.elr <- function(formula, ...) {
  if (is_regression(formula)) {
    return(NextMethod())
  }
  check_dots(...)
  model <- formula$equations
  frame <- if (model$kind == "function") {
    user_rows(model$user)
  } else {
    setNames(
      as.data.frame(formula[["values"]] %||% model$x), formula[["variables"]]
    )
  }
  if (!is.null(formula$groups)) {
    frame[[formula$group_name]] <- factor(model$group, labels = formula$groups)
  }
  if (is.null(model$block) && any(model$counts != 1)) {
    frame[["(weights)"]] <- model$counts
  }
  structure(frame, na.action = formula$na.action)
}

#' @param user List from `user_equations()`.
#' @noRd
user_rows <- function(user) {
  data <- user$data
  tabular <- is.atomic(data) || is.data.frame(data)
  if (!tabular || NROW(data) != user$shape[1L]) {
    abort(
      "unsupported", "This fit's `data` is not a table with a row for each ",
      "row of the equations. Give augment() such a table as `data`."
    )
  }
  if (is.null(dim(data))) data <- list(data = as.vector(data))
  as.data.frame(data)[user$rows, , drop = FALSE]
}

#' @export
model.matrix.drm_fit <- function(object, ...) {
  check_dots(...)
  if (object$tilt$kind == "custom") {
    abort("unsupported", "A tilt from tilt_function() has no design matrix.")
  }
  do.call(cbind, c(list("(Intercept)" = 1), tilt_terms(object$tilt, object$x)))
}

#' @export
model.matrix.elr <- function(object, ...) {
  check_regression(object, "A design matrix", "model.frame() gives the data.")
}

#' @export
model.matrix.drm_regress <- function(object, ...) {
  check_dots(...)
  as.matrix(object$fit$x[object$covariates])
}

#' @export
logLik.drm_regress <- function(object, ...) {
  abort(
    "unsupported", "A kernel regression has no likelihood, and so no AIC. ",
    "Compare models by summary(model, compare = TRUE)."
  )
}

#' @export
residuals.tiltlik_fit <- function(object, ...) {
  check_regression(object, "residuals()")
}

#' @export
weights.drm_fit <- function(object, type = "prior", ...) {
  if (!identical(type, "prior")) {
    check_regression(object, "Any weight but the rows' counts")
  }
  if (!is.null(object$weights)) naresid(object$na.action, object$weights)
}

#' The slope of a regression's mean in its predictor, and its variance but for a
#' constant, at each row.
#'
#' @param fit A `tilt_glm` or `elr_glm` fit.
#' @noRd
mean_and_variance <- function(fit) {
  eta <- unname(fit$linear.predictors)
  if (inherits(fit, "elr_glm")) {
    return(list(
      slope = fit$family$mu.eta(eta),
      variance = fit$family$variance(fit$fitted.values)
    ))
  }
  list(
    slope = if (models_mean(fit)) fit$link$mu.eta(eta) else fit$variance,
    variance = fit$variance
  )
}

#' The weights of iterated least squares, as in `glm()`.
#'
#' @param fit A `tilt_glm` or `elr_glm` fit.
#' @noRd
working_weights <- function(fit) {
  rows <- mean_and_variance(fit)
  weights <- fit$prior.weights * rows$slope^2 / rows$variance
  replace(weights, fit$prior.weights == 0, 0)
}

#' @export
weights.elr_glm <- function(object, type = c("empirical", "prior", "working"),
                            ...) {
  switch(check_choice(type, c("empirical", "prior", "working"), "type"),
    empirical = NextMethod(),
    prior = naresid(object$na.action, object$prior.weights),
    working = naresid(object$na.action, working_weights(object))
  )
}

#' @export
hatvalues.tiltlik_fit <- function(model, ...) {
  check_regression(model, "hatvalues()")
  root <- sqrt(working_weights(model))
  if (model$status != "converged" || !all(is.finite(root))) {
    abort(
      "unsupported", "A fit with status \"", model$status, "\" has no ",
      "leverages."
    )
  }
  x <- model$x[, !is.na(coef(model)), drop = FALSE]
  # The baseline stands for the intercept of a tilt.
  if (identical(model$parameterization, "tilt")) x <- cbind(1, x)
  naresid(model$na.action, rowSums(qr.Q(qr(x * root, tol = 0))^2))
}
