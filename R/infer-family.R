#' What a model family gives the inference layer
#'
#' Tests, intervals, regions and `anova()` are written once, on top of this.
#' A fit has class `tiltlik_fit`, `coef()` and `vcov()` methods (`NA` for an
#' aliased coefficient), and the fields `status`, `control`, `data_name` and
#' `term_labels`, the term of each coefficient. A *hypothesis* is a list of `L`,
#' with independent rows and a column for each coefficient, and `rhs`.
#'
#' @param fit A `tiltlik_fit`.
#' @return A list from `new_inference()`.
#' @noRd
inference <- function(fit) UseMethod("inference")

#' @param name String: the model's name, which starts a test's title.
#' @param restrict Function of `(fit, hypothesis, start = NULL)`: the maximum
#'   under the hypothesis. It returns a list of `statistic`, the -2 log ratio,
#'   and `status`. It may add `df`, where that is not the number of rows;
#'   `start`, which comes back for a nearby hypothesis; `slope`, the statistic's
#'   gradient in `rhs`; `weights`; `note`, a sentence on its status; and
#'   `fields` to add to a test.
#' @param quick_restrict `NULL`, or a cheaper `restrict` that may stop at a
#'   local maximum. It finds an interval's end, and `restrict` then checks it,
#'   unless the result has `final = TRUE`.
#' @param ray_end Function of `(fit, hypothesis, direction, critical)`: how many
#'   steps of `direction` take `rhs` from the estimate to where the statistic is
#'   `critical`, or `NA` to leave that to the general search.
#' @param default_null Function of `fit`: the `null` where the user gives none.
#'   A hypothesis of class `tiltlik_hypothesis` is taken as it is; one with no
#'   rows tests the model itself.
#' @param calibrations Function of `(fit, hypothesis, purpose)`, where `purpose`
#'   is `"test"` or `"interval"`. It returns `valid`, the valid calibrations
#'   with the default first, and `advice`, a sentence on why others are not.
#' @param replicates Function of `(fit, hypothesis, restricted, method)`, where
#'   `method` is `"bootstrap"` or `"permutation"`. It returns a worker for
#'   `run_replicates()` that gives statistics under the null, `NA` for a
#'   failure.
#' @param f_reference Function of `(fit, df)`: the statistic is referred to
#'   `scale` times F(df, `df2`), and this returns `c(scale, df2)`.
#' @param sandwich Function of `(fit, hypothesis)`: a factor by which the
#'   statistic is too large, and the denominator's degrees of freedom for an F.
#' @param bartlett Function of `(fit, hypothesis)`: the factor 1 + a / n, or
#'   `NULL` to estimate it by the bootstrap.
#' @param wald Function of `(fit, hypothesis, purpose)`. It stops if Wald
#'   figures are not valid, and returns `df`, the t or F denominator's (`Inf`
#'   for the normal), and perhaps a `note`.
#' @param interval_method Function of `(fit, index)`: `"profile"` or `"wald"`,
#'   the default for that coefficient.
#' @param search_start Function of `(fit, index)`: `centre`, a finite value of
#'   that coefficient where the statistic is 0, and `scale`, a rough standard
#'   error.
#' @param profile_ends Function of `(fit, index, critical)`: an interval's two
#'   ends, for a statistic that is not continuous; or `NULL` to search for them.
#' @param nesting Function of `(small, large)`: the `null` and `rhs` that reduce
#'   `large` to `small`, or `NULL` where the family has no nested fits.
#' @param keep_terms Function of `(fit, terms)`: the fit with the intercept and
#'   those terms alone. It goes with `nesting`.
#' @noRd
new_inference <- function(name, restrict, default_null, calibrations,
                          replicates, f_reference = NULL, sandwich = NULL,
                          bartlett = function(fit, hypothesis) NULL,
                          wald = function(fit, hypothesis, purpose) {
                            list(df = Inf)
                          },
                          interval_method = function(fit, index) "profile",
                          search_start = wald_search_start,
                          profile_ends = function(fit, index, critical) NULL,
                          nesting = NULL, keep_terms = NULL,
                          quick_restrict = NULL,
                          ray_end = function(...) NA_real_) {
  as.list(environment())
}

#' @param fit A `tiltlik_fit`.
#' @param index Integer: a coefficient's position.
#' @noRd
wald_search_start <- function(fit, index) {
  list(centre = coef(fit)[[index]], scale = sqrt(vcov(fit)[index, index]))
}

#' A sentence on a status, or `NULL` for `"converged"`.
#'
#' @param status String.
#' @param detail String or `NULL`: the family's own account.
#' @noRd
status_note <- function(status, detail = NULL) {
  if (status == "converged") {
    return(NULL)
  }
  paste0("Status \"", status, "\": ", detail %||% switch(status,
    separated = "no finite estimate exists; the statistic is its supremum.",
    boundary = "the maximum lies on the edge of the parameter space.",
    infeasible = "no weights on the data satisfy the hypothesis.",
    not_converged = paste(
      "the search stopped short of the maximum, so do not rely on these",
      "numbers. Try a larger `maxit` in tilt_control()."
    )
  ))
}

#' @param status String.
#' @param detail String or `NULL`: the family's own account.
#' @noRd
warn_status <- function(status, detail = NULL) {
  if (status != "converged") warn("status", status_note(status, detail))
}
