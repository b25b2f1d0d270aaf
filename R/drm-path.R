#' Penalised fits along a range of lambda
#'
#' Fits the model at falling values of `lambda`, each started from the last, and
#' gives the coefficients, the test of equal distributions and the
#' cross-validated loss at each.
#'
#' A ridge penalty has the Wald test of Fokianos (2008). Other penalties have
#' the permutation test. Each p-value is valid for a `lambda` chosen beforehand:
#' the smallest of them is not. For a test that allows for the choice, use
#' [lr_test()] on a fit with `lambda = "cv"`.
#'
#' The loss is the deviance per held-out row, from folds that are stratified by
#' group and keep clusters whole.
#'
#' @param fit A fit from [drm_fit()], penalised or not. Its `penalty_factor` and
#'   `standardize` are used.
#' @param lambda Numeric vector of values, 0 or more. By default 100 values,
#'   from one that leaves almost nothing of any slope to one that hardly
#'   shrinks.
#' @param q Positive number: the penalty's power. The fit's by default.
#' @param folds Whole number: how many folds, or as many as fit; 0 for no
#'   cross-validation.
#' @param B Whole number: how many permutations, where they are needed; 0 for
#'   none. By default 199, or none past 50,000 rows times coefficients.
#' @param x,object The result of `drm_path()`.
#' @param ... For `plot()`, graphical parameters. Otherwise must be empty.
#' @return A list of class `drm_path`, with a value for each `lambda`, in
#'   falling order, in `statistic`, `p.value`, `cv_loss`, `cv_error` (the loss's
#'   standard error), `nonzero` (the number of slopes) and `status`, and a row
#'   for each in `coefficients`. `best` is the `lambda` with the least loss.
#'   `as.data.frame()` puts them in one table, which `plot()` returns invisibly.
#' @references
#' Fokianos, K. (2008). Comparing two samples by penalized logistic regression.
#' @examples
#' fit <- drm_fit(. ~ type, MASS::Pima.te, standardize = TRUE)
#' path <- drm_path(fit, q = 1, B = 19)
#' path
#' plot(path)
#' update(fit, lambda = path$best, q = 1)
#' @export
drm_path <- function(fit, lambda = NULL, q = NULL, folds = 10, B = NULL, ...) {
  check_dots(...)
  require_uncensored(check_drm_fit(fit), "A penalty")
  core <- path_core(fit, q)
  if (check_count(folds, "folds", 0) == 1L) {
    abort("argument", "`folds` must be 2 or more, or 0 for none.")
  }
  B <- check_count(
    B %||% (199 * (sum(fit$sizes) * length(coef(fit)) <= 5e4)), "B", 0
  )
  lambda <- if (is.null(lambda)) {
    path_grid(core, fit$control)
  } else {
    check_number(lambda, "lambda", 0, several = TRUE)
    sort(unique(as.double(lambda)), decreasing = TRUE)
  }
  cores <- Map(function(solution, value) {
    core[names(solution)] <- solution
    core$penalty$lambda <- value
    core
  }, cpp_drm_path(core, lambda, fit$control), lambda)
  coefficients <- t(vapply(cores, core_coefficients, coef(fit)))
  status <- vapply(cores, `[[`, "", "status")
  for (other in setdiff(status, "converged")) {
    warn_status(other, paste0(
      "at `lambda` ", listed(signif(lambda[status == other], 3L), "", 4L),
      ". Do not rely on the coefficients there."
    ))
  }
  none <- rep(NA_real_, length(lambda))
  loss <- if (folds > 0) cross_validated_loss(core, lambda, folds, fit$control)
  slopes <- coefficients[, is_slope(fit), drop = FALSE]
  structure(
    c(
      list(lambda = lambda, coefficients = coefficients),
      path_tests(fit, cores, lambda, B),
      list(
        cv_loss = loss$mean %||% none, cv_error = loss$error %||% none,
        best = if (folds > 0) best_lambda(lambda, loss$mean) else NA_real_,
        folds = loss$folds %||% 0L, nonzero = rowSums(slopes != 0, TRUE),
        status = status, q = core$penalty$q, slopes = colnames(slopes),
        data_name = fit$model_name, format = fit_format
      )
    ),
    class = "drm_path"
  )
}

#' The fit's core, with a penalty whose `lambda` is still to be set.
#'
#' @param fit A `drm_fit`.
#' @param q Number or `NULL`.
#' @noRd
path_core <- function(fit, q) {
  settings <- fit$settings
  settings$q <- check_number(q %||% settings$q, "q", 0, open = TRUE)
  settings$lambda <- 1
  tilt <- new_tilt(settings, fit)
  with_penalty(bare_core(fit$core), tilt_terms(tilt, fit$x), settings)
}

#' A lasso's path starts just where its first slope leaves 0.
#'
#' @param core List with a penalty.
#' @param control A `tilt_control`.
#' @noRd
path_grid <- function(core, control) {
  grid <- lambda_grid(core, 100L)
  penalty <- core$penalty
  if (penalty$q != 1) {
    return(grid)
  }
  core$penalty$lambda <- 1e6 * grid[1L]
  pull <- abs(solve_core(core, control)$score) /
    (penalty$factor * penalty$scale)
  top <- max(pull[penalty$factor > 0], 1e-9 * grid[1L])
  depth <- if (sum(core$sizes) > length(pull)) 1e-4 else 1e-2
  top * depth^seq(0, 1, length.out = 100L)
}

#' @param fit A `drm_fit`.
#' @param cores List of solved cores.
#' @param lambda Numeric vector: their penalties' weights.
#' @param B Integer: the number of permutations.
#' @return A list of `statistic`, `p.value` and `test`, its name.
#' @noRd
path_tests <- function(fit, cores, lambda, B) {
  core <- cores[[1L]]
  slopes <- (seq_along(core$theta) - 1L) %% ncol(core$map) > 0L
  wald <- if (core$penalty$q == 2) vapply(cores, ridge_wald, 1, slopes, fit)
  if (!all(is.na(wald))) {
    return(list(
      statistic = wald, p.value = pchisq(wald, sum(slopes), lower.tail = FALSE),
      test = "Wald"
    ))
  }
  statistic <- vapply(cores, function(core) max(0, 2 * core$objective), 1)
  if (B == 0L) {
    return(list(statistic = statistic, p.value = NA * lambda, test = "none"))
  }
  plan <- list(scheme = "permutation", lambdas = lambda)
  replicates <- run_replicates(B, core_worker(
    cpp_drm_path_replicates, repeated_core(core), plan, fit$control
  ), fit$control)
  report_failures(rowSums(replicates))
  list(
    statistic = statistic,
    p.value = vapply(seq_along(lambda), function(j) {
      resampled_p_value(statistic[j], replicates[, j])
    }, 1),
    test = "permutation"
  )
}

#' The Wald statistic for equal distributions, or `NA` where there is none.
#'
#' @param core List with a solution.
#' @param slopes Logical vector: which parameters are slopes.
#' @param fit A `drm_fit` of the same rows.
#' @noRd
ridge_wald <- function(core, slopes, fit) {
  if (core$status != "converged") {
    return(NA_real_)
  }
  covariance <- parameter_covariance(fit, core = core)
  covariance <- covariance[slopes, slopes, drop = FALSE]
  tryCatch(
    quadratic_form(core$theta[slopes], covariance),
    tiltlik_error_unsupported = function(e) NA_real_
  )
}

#' @rdname drm_path
#' @export
coef.drm_path <- function(object, ...) object$coefficients

#' @rdname drm_path
#' @export
as.data.frame.drm_path <- function(x, ...) {
  fields <- c(
    "lambda", "nonzero", "statistic", "p.value", "cv_loss", "cv_error", "status"
  )
  data.frame(unclass(x)[fields], x$coefficients, check.names = FALSE)
}

#' @export
print.drm_path <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_notes(c(
    paste("Density ratio path:", x$data_name),
    paste0(
      "Penalty: ", penalty_name(x$q), ", at ",
      counted(length(x$lambda), "value"), " of lambda"
    ), ""
  ))
  rows <- round(seq(1, length(x$lambda), length.out = 10L))
  rows <- sort(unique(c(rows, which(x$lambda == x$best))))
  table <- as.data.frame(x)[rows, c(1:6, if (any(x$status != "converged")) 7L)]
  table <- Filter(function(column) !all(is.na(column)), table)
  table$lambda <- formatC(table$lambda, digits = digits, format = "g")
  print(table, digits = digits)
  print_notes(c(
    "", if (x$test == "none") {
      "For permutation p-values, give `B`."
    } else {
      paste0("The p-values are from the ", x$test, " test.")
    },
    if (x$folds > 0L) {
      paste0(
        "The loss over ", x$folds, " folds is least at lambda = ",
        format(x$best, digits = digits), "."
      )
    }
  ))
  invisible(x)
}
