# lmtest, car and multcomp would take any coef() and vcov(), and guess the
# degrees of freedom. These methods hold them to the rules of wald_test().

#' Stop unless the fit has Wald figures, and pass on any caution about them.
#'
#' @param fit A `tiltlik_fit`.
#' @param purpose `"test"` or `"interval"`; or `"any"`, for a tool that may test
#'   any hypothesis without showing it to us.
#' @return The denominator's degrees of freedom, `Inf` for the normal.
#' @noRd
wald_df <- function(fit, purpose) {
  known <- which(!is.na(coef(fit)))
  if (length(known) == 0L) {
    abort("unsupported", "This fit has no estimates, and so no Wald figures.")
  }
  if (purpose != "any") known <- known[1L]
  wald <- checked_wald_rule(
    fit, fixing(fit, known, numeric(length(known))),
    if (purpose == "any") "test" else purpose
  )
  if (purpose == "any" &&
    (isTRUE(fit[["singular"]]) || anyNA(known_vcov(fit)))) {
    abort(
      "unsupported", "This fit's covariance is singular or unknown, so some ",
      "hypotheses have no Wald test. Use wald_test() or lr_test()."
    )
  }
  notes <- c(status_note(fit$status), wald$note)
  if (length(notes) > 0L) message(paste(notes, collapse = " "))
  wald$df
}

#' The covariance of the coefficients that are not aliased.
#'
#' @param fit A `tiltlik_fit`.
#' @param given The user's matrix or function of the fit, or `NULL` for ours.
#' @param ... Passed to that function.
#' @noRd
known_vcov <- function(fit, given = NULL, ...) {
  estimable_part(
    fit, if (is.function(given)) given(fit, ...) else given %||% vcov(fit)
  )
}

#' Another package's default method.
#'
#' @param package,generic Strings.
#' @noRd
default_method <- function(package, generic) {
  utils::getS3method(generic, "default", envir = asNamespace(package))
}

#' @param df Number from `wald_df()`.
#' @return The name that lmtest and car give to our reference distribution.
#' @noRd
wald_label <- function(df) if (is.finite(df)) "F" else "Chisq"

# The names below are the generics' own.
# nolint start: object_name_linter.

#' @exportS3Method lmtest::coeftest
coeftest.tiltlik_fit <- function(x, vcov. = NULL, df = NULL, ...) {
  own <- wald_df(x, "test")
  table <- default_method("lmtest", "coeftest")(x, vcov., df %||% own, ...)
  refused <- names(coef(x))[is.na(wald_table(x)$df)]
  table[rownames(table) %in% refused, 3:4] <- NA
  table
}

#' @exportS3Method lmtest::coefci
coefci.tiltlik_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL,
                               df = NULL, ...) {
  own <- wald_df(x, "interval")
  ends <- default_method("lmtest", "coefci")(
    x, parm, level, vcov., df %||% own, ...
  )
  refused <- names(coef(x))[is.na(wald_table(x, purpose = "interval")$df)]
  ends[rownames(ends) %in% refused, ] <- NA
  ends
}

#' @exportS3Method lmtest::waldtest
waldtest.tiltlik_fit <- function(object, ..., test = NULL) {
  check_regression(object, "waldtest()", "Use wald_test().")
  fits <- Filter(function(fit) inherits(fit, "tiltlik_fit"), list(object, ...))
  own <- wald_label(vapply(fits, wald_df, 1, "any")[1L])
  if (own == "Chisq") test <- own
  default_method("lmtest", "waldtest")(object, ..., test = test %||% own)
}

#' @exportS3Method lmtest::lrtest
lrtest.tiltlik_fit <- function(object, ...) {
  abort(
    "unsupported", "lrtest() takes a difference of logLik() to be ",
    "chi-squared, which often fails for these models. Use anova() or lr_test()."
  )
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.tiltlik_fit <- function(model, hypothesis.matrix, rhs = NULL,
                                         test = NULL, vcov. = NULL, ...,
                                         error.df = NULL) {
  own <- wald_df(model, "test")
  names <- names(coef(model))[!is.na(coef(model))]
  rows <- rbind(hypothesis.matrix, deparse.level = 0L)
  values <- rhs
  if (is.character(hypothesis.matrix)) {
    rows <- rbind(car::makeHypothesis(names, hypothesis.matrix, rhs))
    values <- rows[, ncol(rows)]
    rows <- rows[, -ncol(rows), drop = FALSE]
  }
  if (ncol(rows) == length(names)) colnames(rows) <- names
  # This stops for a hypothesis that has no Wald test.
  wald_test(model, rows, values)
  default_method("car", "linearHypothesis")(
    model, hypothesis.matrix, rhs,
    test = test %||% wald_label(own),
    vcov. = if (!is.null(vcov.)) known_vcov(model, vcov.),
    error.df = error.df %||% own, ...
  )
}

#' @exportS3Method car::Anova
Anova.tiltlik_fit <- function(mod, type = "II", test.statistic = NULL,
                              vcov. = NULL, ..., error.df = NULL) {
  check_regression(mod, "Anova()", "Use wald_test() or drop1().")
  own <- wald_df(mod, "any")
  df <- error.df %||% own
  if (!is.finite(df)) test.statistic <- "Chisq"
  default_method("car", "Anova")(
    mod, as.character(type), test.statistic %||% wald_label(own),
    known_vcov(mod, vcov.),
    error.df = df, ...
  )
}

#' @exportS3Method multcomp::modelparm
modelparm.tiltlik_fit <- function(model, coef. = coef, vcov. = NULL, df = NULL,
                                  ...) {
  own <- wald_df(model, "any")
  estimate <- if (is.function(coef.)) coef.(model) else coef.
  covariance <- if (is.function(vcov.)) vcov.(model, ...) else vcov.
  default_method("multcomp", "modelparm")(
    model, estimate[!is.na(estimate)], known_vcov(model, covariance),
    df %||% if (is.finite(own)) own else 0
  )
}

# nolint end
