#' Test whether samples have the same distribution
#'
#' As easy as [t.test()], but with no assumption of normality: it fits a density
#' ratio model and tests that every slope is 0. The `tilt` says which
#' differences the test looks for. `"linear"` finds shifts, and `"quadratic"`
#' changes of spread as well.
#'
#' The default statistic is the dual likelihood ratio of Keziou and Leoni-Aubin
#' (2008). It is referred to the chi-squared, except for separated, penalised,
#' Box-Cox, paired or clustered data, where it is referred to permutations. The
#' chi-squared rejects too often when a group has fewer than about 10 rows and 5
#' more for each tilt term; then there is a warning.
#'
#' @section Divergence:
#' For two groups of sizes m and n and no penalty, the statistic over
#' 2mn / (m + n) estimates the divergence phi* between the distributions. It is
#' 0 where they are equal, and about half the squared shift for normal samples
#' with unit variance. Its standard error is from the paper's Theorem 3.2. The
#' interval is built on the square-root scale, where the estimate is nearly
#' normal, and stops at 0.
#'
#' @section Paired and matched data:
#' With `paired` or `cluster`, labels are permuted within each pair or set, or
#' between clusters where each cluster lies in one group. The Wald test uses the
#' clustered covariance, and an F reference.
#'
#' @inheritParams drm_fit
#' @param x,y Numeric vectors, or matrices or data frames with the same columns:
#'   the two samples. `x` is the reference. In a formula `tilt`, vectors are
#'   called `x`.
#' @param statistic String: `"lr"` for the likelihood ratio, or `"wald"`.
#' @param calibrate String: where the ratio's p-value comes from; see
#'   [lr_test()].
#' @param paired `TRUE` or `FALSE`: does each row of one group go with the row
#'   in the same position of each other group?
#' @param B Whole number: how many replicates to draw, where any are needed.
#' @param conf.level Number between 0 and 1: the level of the divergence's
#'   interval.
#' @param ... The other settings of [drm_fit()]: `ref`, `q`, `penalty_factor`,
#'   `standardize` and `control`.
#' @return An `htest`, as from [lr_test()]. For two groups and no penalty,
#'   `estimate` is the divergence, with its `stderr` and `conf.int`.
#' @references
#' Keziou, A. and Leoni-Aubin, S. (2008). On empirical likelihood for
#' semiparametric two-sample density ratio models.
#' @seealso [drm_fit()] for the model itself, and [drm_power()].
#' @examples
#' drm_test(len ~ supp, ToothGrowth)
#' drm_test(weight ~ group, PlantGrowth, calibrate = "permutation")
#' with(sleep, drm_test(extra[group == 1], extra[group == 2], paired = TRUE))
#' @export
drm_test <- function(x, ...) UseMethod("drm_test")

#' @rdname drm_test
#' @export
drm_test.formula <- function(formula, data = NULL, tilt = "linear", lambda = 0,
                             statistic = c("lr", "wald"), calibrate = "auto",
                             paired = FALSE, B = 999, conf.level = 0.95,
                             weights, cluster, subset, na.action,
                             design = NULL, ...) {
  frame <- read_groups(
    formula, data, environment(), parent.frame(),
    if (!missing(na.action)) na.action, design
  )
  if (check_flag(paired, "paired")) frame$cluster <- pairs_by_position(frame)
  fit <- new_drm_fit(frame, drm_settings(tilt, lambda = lambda, ...))
  equality_test(fit, statistic, calibrate, B, conf.level)
}

#' @rdname drm_test
#' @export
drm_test.default <- function(x, y, paired = FALSE, tilt = "linear", lambda = 0,
                             statistic = c("lr", "wald"), calibrate = "auto",
                             B = 999, conf.level = 0.95, ...) {
  if (!missing(y) && inherits(y, "formula")) {
    # The data came first, as from a pipe.
    call <- match.call()
    names(call)[match(c("x", "y"), names(call))] <- c("data", "formula")
    call[c("data", "formula")] <- list(x, y)
    if (inherits(x, c("survey.design", "svyrep.design"))) {
      names(call)[names(call) == "data"] <- "design"
    }
    call[[1L]] <- drm_test.formula
    return(eval(call, parent.frame()))
  }
  if (missing(y)) {
    abort(
      "argument", "drm_test() compares samples. Give two, as in ",
      "drm_test(x, y), or a formula, as in drm_test(weight ~ group, data)."
    )
  }
  name <- paste(label_of(substitute(x)), "and", label_of(substitute(y)))
  censored <- inherits(x, "Surv") || inherits(y, "Surv")
  read <- if (censored) censored_samples else two_sample_frame
  frame <- read(x, y, check_flag(paired, "paired"))
  fit <- new_drm_fit(frame, drm_settings(tilt, lambda = lambda, ...))
  fit$data_name <- name
  equality_test(fit, statistic, calibrate, B, conf.level)
}

#' Test that a fit's groups are equal, as `drm_test()` reports it.
#'
#' @param fit A `drm_fit`.
#' @inheritParams drm_test
#' @noRd
equality_test <- function(fit, statistic, calibrate, B, conf.level) {
  statistic <- check_choice(statistic, c("lr", "wald"), "statistic")
  check_level(conf.level, "conf.level")
  unchecked <- statistic == "wald" || !identical(calibrate, "auto") ||
    !tilt_traits(fit$tilt)$fixed
  fit <- tested_fit(fit, NULL, if (statistic == "lr") calibrate else "wald")
  if (statistic == "lr") {
    test <- lr_test(warn_drm_status(fit), calibrate = calibrate, B = B)
  } else {
    calibrate <- check_choice(
      calibrate, c("auto", calibration_names), "calibrate"
    )
    if (!calibrate %in% c("auto", "chisq")) {
      abort(
        "unsupported", "The Wald statistic has one reference distribution. ",
        "For another calibration, use `statistic = \"lr\"`."
      )
    }
    test <- wald_test(fit)
    test$calibrate <- if (is_independent(fit)) "chisq" else "F"
  }
  # Plain lists are much quicker to read and change than classed ones.
  `class<-`(
    with_group_figures(unclass(test), unclass(fit), conf.level, unchecked),
    class(test)
  )
}

#' Add what `drm_test()` says beyond the test itself.
#'
#' @param test An `htest`.
#' @param fit A `drm_fit`.
#' @param conf.level Number.
#' @param unchecked Flag: was the calibration chosen with no regard to the
#'   groups' sizes?
#' @noRd
with_group_figures <- function(test, fit, conf.level, unchecked) {
  test[c("estimate", "null.value", "alternative")] <- NULL
  test$alternative <- "the distributions differ"
  test["notes"] <- list(c(
    test$notes, missing_note(fit$na.action),
    if (is_chosen(fit)) paste0("Tilt: ", describe_tilt(fit$tilt), "."),
    if (unchecked && test$calibrate %in% c("chisq", "F")) warn_small_groups(fit)
  ))
  if (is_censored(fit)) {
    test$notes <- c(censoring_lines(fit), test$notes)
  } else if (length(fit$sizes) == 2L && fit$lambda == 0) {
    test[c("estimate", "stderr", "conf.int")] <-
      divergence(fit, test, conf.level)
  }
  test
}

#' Warn that a large-sample test was asked for on small groups.
#'
#' @param fit A `drm_fit`.
#' @return The warning's sentence, or `NULL` if there is none.
#' @noRd
warn_small_groups <- function(fit) {
  needed <- 10 + 5 * fit$df / (length(fit$sizes) - 1L)
  clusters <- if (!is.null(fit$cluster)) max(fit$cluster)
  if (!has_design(fit) && min(fit$sizes, clusters) < needed) {
    note <- paste0(
      "With only ",
      if (is.null(clusters)) {
        paste(counted(min(fit$sizes), "row"), "in a group")
      } else {
        counted(min(fit$sizes, clusters), "cluster")
      },
      ", this large-sample p-value may be off. Use the ratio test with ",
      "`calibrate = \"permutation\"`."
    )
    warn("small_sample", note)
    note
  }
}
