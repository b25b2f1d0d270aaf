#' Summarise a density ratio model
#'
#' Gives the coefficients and the likelihood ratio test of equal distributions.
#' A positive slope means that larger values of the term are more common in that
#' group than in the reference. An intercept only makes its group's density
#' integrate to 1, so it has no test.
#'
#' For a penalised fit, `Bias` is the first-order estimate of Fokianos (2008);
#' subtract it to undo the shrinkage. Only a ridge penalty has valid Wald tests.
#'
#' @param object A fit from [drm_fit()].
#' @param calibrate String: how to calibrate the test; see [lr_test()].
#' @param B Whole number: how many replicates to draw, where any are needed.
#' @param ... Passed to [vcov.drm_fit()], as in `type = "sandwich"`.
#' @return A list of class `summary.drm_fit`, with the matrix `coefficients`,
#'   the `test` and the `status`.
#' @examples
#' summary(drm_fit(weight ~ feed, chickwts))
#' @export
summary.drm_fit <- function(object, calibrate = "auto", B = 999, ...) {
  table <- coefficient_matrix(
    coefficient_table(object, ...),
    Bias = if (object$lambda > 0 && has_covariance(object)) penalty_bias(object)
  )
  test <- if (has_equality(object)) {
    lr_test(object, calibrate = calibrate, B = B)
  }
  structure(
    list(
      call = object$call, header = drm_header(object), coefficients = table,
      test = test, status = object$status,
      notes = c(
        drm_notes(object), setdiff(test$notes, status_note(object$status))
      )
    ),
    class = "summary.drm_fit"
  )
}

#' @export
print.summary.drm_fit <- function(x, digits = max(3L, getOption("digits") - 3L),
                                  ...) {
  print_notes(x$header)
  cat("\nCoefficients:\n")
  table <- x$coefficients
  if (all(is.na(table[, 2L]))) {
    print(table[, 1L, drop = FALSE], digits = digits)
  } else {
    table <- table[!is.na(table[, 1L]), , drop = FALSE]
    print_coefficients(table, digits, na.print = "", ...)
  }
  cat("\n")
  if (!is.null(x$test)) {
    writeLines(c("Test of equal distributions:", test_line(x$test, digits)))
  }
  print_notes(x$notes)
  invisible(x)
}

#' @rdname drm_fit-methods
#' @param digits Whole number: how many significant digits to print.
#' @export
print.drm_fit <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_notes(drm_header(x))
  cat("\nCoefficients:\n")
  groups <- setdiff(names(x$sizes), x$ref)
  estimate <- coef(x)[!is_shared(x)]
  table <- matrix(estimate, length(groups), byrow = TRUE)
  dimnames(table) <- list(groups, substring(
    names(estimate)[seq_len(ncol(table))], nchar(groups[1L]) + 2L
  ))
  print(table, digits = digits)
  cat("\n")
  if (has_equality(x)) {
    # Printing draws no random numbers, so it leaves permutations to summary().
    quick <- choose_calibration(x, as_hypothesis(x), "auto", "test") == "chisq"
    print_notes(paste("Equal distributions:", if (quick) {
      test_line(lr_test(x), digits)
    } else {
      paste0(
        "-2 log R = ", format(x$statistic, digits = digits),
        "; summary() gives its permutation p-value."
      )
    }))
  }
  print_notes(drm_notes(x))
  invisible(x)
}

#' @param fit A `drm_fit`.
#' @noRd
drm_header <- function(fit) {
  groups <- names(fit$sizes)
  sizes <- paste0(
    groups, " (", format(fit$sizes, scientific = FALSE, trim = TRUE),
    ifelse(groups == fit$ref, ", reference", ""), ")"
  )
  c(
    paste("Density ratio model:", fit$data_name),
    paste("Tilt:", describe_tilt(fit$tilt)),
    paste("Groups:", listed(sizes, "")),
    if (!is.null(fit$cluster)) paste("Clusters:", max(fit$cluster)),
    if (fit$lambda > 0) paste("Penalty:", penalty_label(fit))
  )
}

#' @param q Number: a penalty's power.
#' @noRd
penalty_name <- function(q) {
  if (q == 2) "ridge" else if (q == 1) "lasso" else paste("q =", q)
}

#' @param fit A penalised `drm_fit`.
#' @noRd
penalty_label <- function(fit) {
  paste0(
    penalty_name(fit$settings$q), ", lambda = ",
    format(fit$lambda, digits = 4L),
    if (identical(fit$settings$lambda, "cv")) " (by cross-validation)",
    if (fit$settings$standardize) ", on standardised terms"
  )
}

#' @param fit A `drm_fit`.
#' @noRd
drm_notes <- function(fit) {
  aliased <- is.na(coef(fit))
  c(
    missing_note(fit$na.action),
    if (any(aliased)) {
      paste0(
        "Not estimated, because other terms explain them: ",
        listed(names(aliased)[aliased], ""), "."
      )
    },
    status_note(fit$status, drm_status_detail(fit))
  )
}
