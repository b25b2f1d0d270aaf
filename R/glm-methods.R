# Printing and accessors for the semiparametric GLM.

#' Summarise a semiparametric GLM
#'
#' The table is laid out like that of [glm()], with t tests on the residual
#' degrees of freedom. In small samples [lr_test()], `drop1()` and [confint()]
#' are more accurate.
#'
#' `logLik()` is the log-likelihood of the masses on the observed responses. It
#' compares `tilt_glm()` fits to one response, with any links; it is not on the
#' scale of a parametric density. Its degrees of freedom count the coefficients,
#' and an intercept in the `"tilt"` parameterization.
#'
#' @param object,x A fit from [tilt_glm()], or its summary.
#' @param type String. `"model"` is the inverse of the expected information,
#'   `X' diag(mu.eta^2 / variance) X`. `"profile"` is the inverse of minus the
#'   Hessian of the profile log-likelihood. They agree in large samples, and
#'   exactly in the `"tilt"` parameterization. `"sandwich"` is the HC3
#'   covariance, which does not rely on the fitted variances.
#' @param complete `TRUE` or `FALSE`: keep rows and columns of `NA` for aliased
#'   coefficients?
#' @param digits Whole number: the significant digits to print.
#' @param ... Passed to [printCoefmat()] when a summary is printed. Otherwise it
#'   must be empty.
#' @return `summary()` returns a list with the table as `coefficients`, and the
#'   ratio test of no slopes as `test`. `vcov()` returns a matrix.
#' @examples
#' fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
#' summary(fit)
#' sqrt(diag(vcov(fit, type = "profile")))
#' @export
summary.tilt_glm <- function(object, type = c("model", "profile", "sandwich"),
                             ...) {
  check_dots(...)
  known <- !is.na(coef(object))
  table <- coefficient_table(object, type = type)
  table$test <- "t"
  structure(
    list(
      call = object$call, description = describe_tilt_glm(object),
      coefficients = coefficient_matrix(table)[known, , drop = FALSE],
      aliased = !known, df.residual = object$df.residual,
      loglik = logLik(object), iter = object$iter, status = object$status,
      test = if (has_slopes(object)) suppressWarnings(lr_test(object)),
      notes = c(tilt_glm_notes(object), standard_error_note(object))
    ),
    class = "summary.tilt_glm"
  )
}

#' @rdname summary.tilt_glm
#' @export
print.summary.tilt_glm <- function(x,
                                   digits = max(3L, getOption("digits") - 3L),
                                   ...) {
  print_tilt_glm_head(x$call, x$description, length(x$aliased))
  if (length(x$aliased) > 0L) {
    table <- matrix(NA_real_, length(x$aliased), 4L, dimnames = list(
      names(x$aliased), colnames(x$coefficients)
    ))
    table[!x$aliased, ] <- x$coefficients
    print_coefficients(table, digits, ...)
  }
  cat("\n")
  print_notes(c(
    likelihood_line(x$loglik, x$df.residual, digits),
    if (!is.null(x$test)) paste("No slopes:", test_line(x$test, digits)),
    if (!is.null(x$test) && x$test$status != x$status) x$test$notes,
    x$notes
  ))
  invisible(x)
}

#' @rdname summary.tilt_glm
#' @export
print.tilt_glm <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_tilt_glm_head(x$call, describe_tilt_glm(x), length(coef(x)))
  if (length(coef(x)) > 0L) {
    print(format(coef(x), digits = digits), print.gap = 2L, quote = FALSE)
  }
  cat("\n")
  print_notes(c(
    likelihood_line(logLik(x), x$df.residual, digits), tilt_glm_notes(x)
  ))
  invisible(x)
}

#' @param call A call.
#' @param description String.
#' @param count Integer: the number of coefficients.
#' @noRd
print_tilt_glm_head <- function(call, description, count) {
  print_notes(description)
  cat("\nCall:\n", paste(deparse(call), collapse = "\n"), "\n\n", sep = "")
  cat(if (count > 0L) "Coefficients:\n" else "No coefficients\n")
}

#' @param fit A `tilt_glm` fit.
#' @noRd
describe_tilt_glm <- function(fit) {
  paste0(
    "Semiparametric GLM",
    if (models_mean(fit)) {
      paste0(" with the ", fit$link$name, " link")
    } else {
      " for the tilt"
    },
    if (fit$barrier > 0) paste(" and barrier", format(fit$barrier)), ": ",
    counted(fit$nobs, "row"), ", ",
    counted(length(fit$support), "distinct response")
  )
}

#' @param loglik A `logLik`.
#' @param df Number: the residual degrees of freedom.
#' @param digits Integer.
#' @noRd
likelihood_line <- function(loglik, df, digits) {
  paste0(
    "Log-likelihood ", format(c(loglik), digits = digits + 1L), ", AIC ",
    format(AIC(loglik), digits = digits + 1L), ", ",
    format(df, big.mark = ",", scientific = FALSE), " residual df"
  )
}

#' @param fit A `tilt_glm` fit.
#' @noRd
tilt_glm_notes <- function(fit) {
  aliased <- sum(fit$basis$aliased)
  c(
    if (aliased > 0L) {
      paste(counted(aliased, "coefficient"), "aliased with others, and NA.")
    },
    missing_note(fit$na.action), status_note(fit$status, fit$note)
  )
}

#' @export
logLik.tilt_glm <- function(object, ...) {
  structure(
    object$loglik,
    df = object$nobs - object$df.residual, nobs = object$nobs, class = "logLik"
  )
}

#' @export
nobs.tilt_glm <- function(object, ...) object$nobs

#' @export
mean_model.tilt_glm <- function(fit) {
  eta <- unname(fit$linear.predictors)
  list(
    link = fit$link, variance = fit$variance,
    slope = if (models_mean(fit)) fit$link$mu.eta(eta) else fit$variance
  )
}

#' @export
fit_measures.tilt_glm <- function(fit) {
  list(AIC = AIC(fit), BIC = BIC(fit), df.residual = fit$df.residual)
}
