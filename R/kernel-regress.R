#' Semiparametric regression from a density ratio model
#'
#' Estimates the mean of one measured variable given others, in every group,
#' with no assumption about its shape. It is a kernel regression over all the
#' rows, each weighted by the group's fitted mass, so every sample informs every
#' curve.
#'
#' @section Methods:
#' `"integral"` is the conditional mean under the group's combined density: with
#' `degree = 0`, a Nadaraya-Watson estimate weighted by the masses. The default,
#' `degree = 1`, fits a local plane instead, which does not flatten slopes or
#' bend at the edge of the data. A slope that the nearby rows cannot determine
#' is taken as 0, and so are masses below 1e-147.
#'
#' `"observed"` is equation (22) of the paper. It averages the group's observed
#' responses, each weighted by the joint density at that response. Those
#' responses already occur in proportion to their density \eqn{g(y)}, so it
#' estimates the mean of a distribution proportional to \eqn{g(y \mid x)
#' g(y)}{g(y | x) g(y)}, not the conditional mean. It shrinks toward the
#' response's mode however large the sample: a true slope of 1/3 in the paper's
#' second simulation comes out near 0.16. Use it to reproduce the paper.
#'
#' @section Bandwidths:
#' `"loo"` chooses a bandwidth for each covariate in each group, to minimise the
#' squared error of predicting each of the group's observations with that one's
#' mass left out. Ties follow the rules in [drm_bandwidth()]. The search stops
#' at 20 standard deviations, where the fit is linear (or, for degree 0, flat)
#' in that covariate. That is a common and harmless result, and the printout
#' notes it. Ending on a lower bound gives a warning.
#'
#' Only `"observed"` smooths the response. Unless `bw` gives its bandwidth, the
#' plug-in rule does.
#'
#' @section Large samples:
#' In up to three covariates, large problems are summed by the interpolation
#' described in [drm_density()], in time linear in the rows. At each point, the
#' errors in the rows' shares of the fit are bounded by about 0.1% in all, or
#' else the point is summed exactly. Fitted values typically move by under 1e-6
#' of the response's standard deviation. In more covariates the time is
#' quadratic.
#'
#' @inheritParams drm_bandwidth
#' @param formula A formula in the fit's measured variables, such as
#'   `weight ~ height + age` or `weight ~ .`. The covariates always act jointly.
#' @param bw `"loo"`; a method of [drm_bandwidth()] or a matrix from it; or
#'   positive numbers in the data's units. Give one number, or one for each
#'   covariate; names are matched.
#' @param method `"integral"` or `"observed"`.
#' @param degree 0 for a local constant or 1 for a local plane. The default is 1
#'   for `"integral"` and 0 for `"observed"`.
#' @param ... Must be empty; a misspelt name is an error.
#' @return An object of class `drm_regress`, with methods for
#'   [predict()][predict.drm_regress], [summary()][summary.drm_regress],
#'   [plot()][plot.drm_regress], `fitted()`, `residuals()`, `nobs()`,
#'   `formula()` and `update()`. A row's fitted value is from its own group's
#'   regression. `$bw` has the bandwidths, a row a group, and `$status` tells
#'   how their search ended.
#' @inherit drm_bandwidth references
#' @examples
#' fit <- drm_fit(cbind(mpg, wt) ~ am, data = mtcars)
#' model <- drm_regress(fit, mpg ~ wt)
#' model
#' predict(model, data.frame(wt = 3), se.fit = TRUE)
#' plot(model)
#' @export
drm_regress <- function(fit, formula, bw = "loo",
                        method = c("integral", "observed"), degree = NULL,
                        exact = FALSE, ...) {
  check_dots(...)
  require_uncensored(check_drm_fit(fit), "A kernel regression")
  formula <- check_formula(formula, "weight ~ height + age", parent.frame())
  variables <- regression_variables(formula, fit)
  last <- length(variables)
  data <- kernel_data(fit, variables, exact)
  check_not_collinear(data$x[, -last, drop = FALSE])
  method <- check_choice(method, c("integral", "observed"), "method")
  degree <- check_number(
    degree %||% as.integer(method == "integral"), "degree", 0, 1,
    whole = TRUE
  )
  settings <- list(
    method = method, degree = as.integer(degree),
    bw = if (is.character(bw)) {
      check_choice(bw, c("loo", density_methods), "bw")
    } else {
      given_bandwidths(
        bw, fit, seq_along(fit$sizes), variables[-last], variables[last]
      )
    }
  )
  if (is.character(bw)) {
    data$units <- sampled_together(fit)
    if (settings$bw != "loo") data <- with_inflation(data, fit)
  }
  warn_lack_of_fit(fit)
  chosen <- regression_bandwidths(data, settings)
  warn_status(chosen$status, chosen$detail)
  fitted <- grouped_means(
    data, settings, chosen$bw, data$x[, -last, drop = FALSE], data$group
  )
  environment(formula) <- globalenv()
  structure(
    list(
      fit = fit, formula = formula, response = variables[last],
      covariates = variables[-last], method = method, degree = settings$degree,
      bw = chosen$bw[, if (method == "integral") -last else TRUE, drop = FALSE],
      bw_method = if (is.character(bw)) settings$bw else "given",
      flat = chosen$flat, fitted.values = fitted,
      residuals = data$x[, last] - fitted, na.action = fit$na.action,
      exact = exact, status = chosen$status, detail = chosen$detail,
      call = match.call(), format = fit_format
    ),
    class = "drm_regress"
  )
}

#' The measured variables that a regression's formula names.
#'
#' @param formula Two-sided formula.
#' @param fit A `drm_fit`.
#' @return The covariates' names, and then the response's.
#' @noRd
regression_variables <- function(formula, fit) {
  terms <- with_variables(
    terms(formula, data = fit$x), formula, fit$x, emptyenv()
  )
  labels <- vapply(as.list(attr(terms, "variables"))[-1L], label_of, "")
  match_names(labels, names(fit$x), "measured variable")
  used <- rowSums(as.matrix(attr(terms, "factors"))) > 0
  covariates <- setdiff(labels[used], labels[1L])
  if (length(covariates) == 0L) {
    abort(
      "formula", "`formula` needs a covariate besides `", labels[1L], "`. The ",
      "fit's measured variables are ", listed(names(fit$x), "`"), "."
    )
  }
  c(covariates, labels[1L])
}

#' Refuse covariates that are linear in one another.
#'
#' @param x Numeric matrix of covariates.
#' @noRd
check_not_collinear <- function(x) {
  decomposition <- qr(cor(x), tol = 1e-10)
  if (decomposition$rank < ncol(x)) {
    abort(
      "data", "The covariate `", colnames(x)[decomposition$pivot[ncol(x)]],
      "` is a linear function of the others. It adds nothing, so leave it out."
    )
  }
}

#' A regression's `kernel_data()`: the covariates, and then the response.
#'
#' @param object A `drm_regress`.
#' @noRd
regression_data <- function(object) {
  kernel_data(object$fit, c(object$covariates, object$response), object$exact)
}

#' The first line of a regression's printout.
#'
#' @param object A `drm_regress`.
#' @noRd
regression_title <- function(object) {
  paste0(
    "Semiparametric regression of ", object$response, " on ",
    paste(object$covariates, collapse = ", "), " (local ",
    c("constant", "linear")[object$degree + 1L], ", method \"", object$method,
    "\")"
  )
}

#' @export
print.drm_regress <- function(x, digits = max(3L, getOption("digits") - 3L),
                              ...) {
  print_notes(regression_title(x))
  cat("\nBandwidths, ", switch(x$bw_method,
    loo = if (is.null(sampled_together(x$fit))) {
      "by leave-one-out error"
    } else {
      "by the error with whole clusters left out"
    },
    given = "as given",
    paste0("by the density's method \"", x$bw_method, "\"")
  ), ":\n", sep = "")
  print(x$bw, digits = digits)
  flat <- which(x$flat %||% matrix(FALSE), arr.ind = TRUE)
  notes <- c(
    if (nrow(flat) > 0L) {
      paste0(
        "The bandwidth is at its upper bound, so the fit is ",
        c("flat", "linear")[x$degree + 1L], ", for ", listed(sprintf(
          "%s in \"%s\"", x$covariates[flat[, 2L]], rownames(x$bw)[flat[, 1L]]
        ), ""), "."
      )
    },
    if (x$method == "observed") {
      "This method shrinks toward the response's mode; see ?drm_regress."
    },
    sampling_note(x$fit), missing_note(x$na.action), status_note(x$status, x$detail),
    if (x$fit$status != "converged") {
      paste0("The density ratio fit has the status \"", x$fit$status, "\".")
    }
  )
  if (length(notes) > 0L) print_notes(c("", notes))
  invisible(x)
}

#' @export
nobs.drm_regress <- function(object, ...) nobs(object$fit)

#' @export
fitted.drm_regress <- function(object, ...) {
  check_dots(...)
  napredict(object$na.action, object$fitted.values)
}

#' @export
residuals.drm_regress <- function(object, ...) {
  check_dots(...)
  naresid(object$na.action, object$residuals)
}
