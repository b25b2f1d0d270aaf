#' Predictions and residuals of an empirical likelihood regression
#'
#' They are those of [glm()], but standard errors come from the sandwich
#' covariance.
#'
#' @param object A fit from [elr_glm()].
#' @param newdata Data frame, or `NULL` for the fitted rows.
#' @param type String. For `predict()`, `"link"` or `"response"`. For
#'   `residuals()`, `"deviance"`, `"pearson"`, `"working"` or `"response"`.
#' @param se.fit `TRUE` or `FALSE`: return standard errors too?
#' @param ... Must be empty.
#' @return A numeric vector, or with `se.fit` a list of `fit` and `se.fit`.
#' @examples
#' fit <- elr_glm(dist ~ speed, Gamma("log"), cars)
#' predict(fit, data.frame(speed = c(10, 20)), type = "response", se.fit = TRUE)
#' plot(fitted(fit), residuals(fit))
#' @export
predict.elr_glm <- function(object, newdata = NULL,
                            type = c("link", "response"), se.fit = FALSE, ...) {
  check_dots(...)
  type <- check_choice(type, c("link", "response"), "type")
  design <- if (is.null(newdata)) object else prediction_design(object, newdata)
  known <- !is.na(coef(object))
  x <- design$x[, known, drop = FALSE]
  eta <- drop(x %*% coef(object)[known]) + (design$offset %||% 0)
  padded <- function(values) {
    if (is.null(newdata)) napredict(object$na.action, values) else values
  }
  fit <- eta
  if (type == "response") fit[] <- object$family$linkinv(eta)
  if (!check_flag(se.fit, "se.fit")) {
    return(padded(fit))
  }
  # The covariance is the square of `map`, which avoids cancellation.
  variance <- if (object$singular || object$status == "separated") {
    rowSums((x %*% vcov(object)[known, known]) * x)
  } else {
    rowSums((x %*% object$map[known, , drop = FALSE])^2)
  }
  slope <- if (type == "response") abs(object$family$mu.eta(eta)) else 1
  list(fit = padded(fit), se.fit = padded(sqrt(pmax(variance, 0)) * slope))
}

#' @rdname predict.elr_glm
#' @export
residuals.elr_glm <- function(object, type = "deviance", ...) {
  check_dots(...)
  type <- check_choice(
    type, c("deviance", "pearson", "working", "response"), "type"
  )
  family <- object$family
  mu <- object$fitted.values
  weights <- object$prior.weights
  raw <- object$y - mu
  naresid(object$na.action, switch(type,
    deviance = sign(raw) *
      sqrt(pmax(family$dev.resids(object$y, mu, weights), 0)),
    pearson = raw * sqrt(weights / family$variance(mu)),
    working = raw / family$mu.eta(object$linear.predictors),
    response = raw
  ))
}

#' @export
family.elr_glm <- function(object, ...) object$family

#' @export
model.matrix.elr_glm <- function(object, ...) object$x

#' @export
inference.elr_glm <- function(fit) { # nolint: object_name_linter.
  family <- NextMethod()
  family$default_null <- function(fit) {
    slopes <- setdiff(fit$term_labels, "(Intercept)")
    if (length(slopes) == 0L) elr_default_null(fit) else slopes
  }
  family$nesting <- function(small, large) {
    regression_nesting(small, large, function(fit) {
      list(family_codes(fit$family), fit[c("adjust", "adjust_value", "block")])
    }, "family, adjustment and blocks")
  }
  family$keep_terms <- keep_elr_terms
  family
}

#' @param fit An `elr_glm` fit.
#' @param terms Character vector: the terms to keep, besides the intercept.
#' @noRd
keep_elr_terms <- function(fit, terms) {
  kept <- fit$term_labels %in% c("(Intercept)", terms)
  fields <- fit[c("y", "counts", "trials", "family", "title", "data_name")]
  fields$offset <- fit$offset
  fields$x <- fit$x[, kept, drop = FALSE]
  fields$term_labels <- fit$term_labels[kept]
  fit_elr_glm(fields, fit[c("adjust", "adjust_value", "block", "control")])
}
