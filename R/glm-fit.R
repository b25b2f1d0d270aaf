#' Regression with an unknown error distribution
#'
#' Fits a generalized linear model with no family. The mean is
#' `linkinv(x'beta)`, as in [glm()], and each row's distribution is one baseline
#' distribution, tilted by `exp(theta * y)` until it has that mean. The baseline
#' is estimated with the coefficients, as masses on the observed responses. The
#' normal, gamma, Poisson and binomial models are all of this form. Time and
#' memory grow linearly with the rows.
#'
#' @section Calibration:
#' Tests and intervals use the F calibration by default. But a row of high
#' leverage whose mean is near an end of the response's range has its
#' distribution cut short, and weighs too much. Where the fit has such a row,
#' the default is `calibrate = "sandwich"`, which widens the F by an HC3
#' variance. The printout names the one used. This is the coverage of 95%
#' intervals for a slope, with 50 rows, in 2,000 runs:
#'
#' | Errors | Covariate | Default | `"F"` | `"sandwich"` | Wald |
#' |---|---|---|---|---|---|
#' | Gamma | Uniform | 93% | 93% | 96% | 92% |
#' | Gamma | Normal | 93% | 86% | 96% | 87% |
#' | Normal | Normal | 92% | 84% | 96% | 86% |
#'
#' With a long-tailed covariate, ask for `"sandwich"`. If it also explains most
#' of the variance, every interval falls short, even with hundreds of rows: the
#' true means can then lie outside the range. [elr_glm()] has no such limit.
#'
#' @section Small samples:
#' Every mean must lie within the range of the responses. In a small sample the
#' likelihood can have several maxima, and the best can put a mean on an end of
#' that range. Where a mean is near an end, the fit climbs from several fixed
#' starting points and keeps the best; it draws no random numbers.
#'
#' | Status | What happened | Standard errors |
#' |---|---|---|
#' | `"converged"` | No mean is on an end | From the information |
#' | `"boundary"` | A mean is on or next to an end | As for `barrier = 1` |
#' | `"separated"` | The means split the responses | From the information |
#' | `"separated"` | Coefficients grow without end | `NA` |
#'
#' Ratio tests and profile intervals use the likelihood's supremum in each case.
#' Coefficients and linear predictors that grow without end are shown as `Inf`
#' or `-Inf`. Where the data allow either sign, one is shown, and [confint()]
#' gives the whole line. Separation is decided to about nine digits, which can
#' be too few if a term's value lies millions of spreads from the rest.
#'
#' `barrier` keeps the means inside the range. Only rows that have the least or
#' the greatest response can reach an end. For each end, the objective gains
#' `barrier` times the average, over those rows, of the log distance from the
#' mean to that end. `barrier = 1` holds them back as firmly as the likelihood
#' holds back any other row, and its effect fades as the sample grows. Tests and
#' intervals then compare values of this objective; [logLik()] leaves the
#' barrier out. With a link of your own, the search stops short if a mean that
#' the barrier holds would round to its end.
#'
#' @param formula Formula, as for [glm()]. The response is numeric or logical.
#'   With a link for probabilities it may be a factor with two levels.
#' @param data Data frame. By default, variables come from the formula's
#'   environment.
#' @param link String, one of the names that [make.link()] knows; or an object
#'   of class `link-glm`, such as `power(1/3)`.
#' @param parameterization String. With `"mean"` the coefficients describe the
#'   mean. With `"tilt"` they describe the tilt, `theta = x'beta`: this is the
#'   proportional likelihood ratio model of Luo and Tsai (2012), which has no
#'   intercept and no link.
#' @param barrier Number, 0 or more: the weight of a log barrier on the means.
#' @param weights Numeric vector of counts: a weight of 3 is three equal rows.
#' @param offset Numeric vector, added to the linear predictor.
#' @param subset Logical or numeric vector: the rows to use.
#' @param na.action Function or its name: what to do with missing values.
#' @param control List from [tilt_control()].
#' @param ... Must be empty; a misspelt name is an error.
#' @return A list of class `tilt_glm`. The fields `coefficients`,
#'   `fitted.values`, `linear.predictors`, `y`, `prior.weights`, `offset`,
#'   `rank`, `df.residual`, `iter`, `terms`, `model`, `na.action` and `call` are
#'   as in [glm()]. `status` is described above, and `variance` holds each row's
#'   fitted variance.
#' @references Huang, A. and Rathouz, P. J. (2012). Proportional likelihood
#'   ratio models for mean regression. *Biometrika* 99, 223-229.
#'
#'   Luo, X. and Tsai, W. Y. (2012). A proportional likelihood ratio model.
#'   *Biometrika* 99, 211-222.
#' @seealso [summary.tilt_glm()], [predict.tilt_glm()], [plot.tilt_glm()],
#'   [tilt_baseline()], [tilt_check()], [lr_test()]
#' @examples
#' fit <- tilt_glm(dist ~ speed, cars, link = "log")
#' summary(fit)
#' confint(fit)
#'
#' # With 27 rows the best maximum is on the boundary; a barrier steadies it.
#' tilt_glm(cycles ~ x1 + x2 + x3, yarn, link = "log", barrier = 1)
#' @export
tilt_glm <- function(formula, data = NULL, link = "identity",
                     parameterization = c("mean", "tilt"), barrier = 0,
                     weights = NULL, offset = NULL, subset = NULL,
                     na.action = NULL, control = tilt_control(),
                     method = c("likelihood", "quasi"), cluster = NULL,
                     design = NULL, ...) {
  if ("family" %in% ...names()) refuse_family()
  check_dots(...)
  formula <- check_formula(formula, "y ~ x", parent.frame())
  if (is.function(data) || inherits(data, "family")) refuse_family()
  data <- sampled_data(data, design)
  settings <- tilt_glm_settings(
    link, parameterization, barrier, control, method
  )
  extras <- with_design_weights(eval_extras(
    c("weights", "offset", "subset", "cluster"), data, environment(),
    parent.frame()
  ), design)
  frame <- regression_frame(formula, data, extras, na.action)
  name <- label_of(formula[[2L]])
  y <- tilt_glm_response(frame$y, name, settings)
  names(y) <- row_labels(data, frame$rows, length(y))
  weights <- frame$weights %||% rep(1, length(y))
  if (is.null(design)) {
    warn_of_trials(y, frame$weights, name)
  } else {
    weights <- weights / mean(weights[weights > 0])
  }
  keep <- settings$parameterization == "mean" |
    frame$term_labels != "(Intercept)"
  terms <- frame$recipe$terms
  fit <- fit_tilt_glm(c(settings, list(
    y = y, x = if (all(keep)) frame$x else frame$x[, keep, drop = FALSE],
    prior.weights = weights, offset = frame$offset,
    term_labels = frame$term_labels[keep], response_name = name,
    data_name = deparse1(formula(terms)), call = match.call(), terms = terms,
    model = frame$model, recipe = frame$recipe, na.action = frame$na.action,
    contrasts = frame$recipe$contrasts, xlevels = frame$recipe$levels,
    sampling = new_sampling(
      frame$cluster, design, frame$rows, frame$cluster_labels
    )
  )))
  fit$edge_rows <- deciding_edge_rows(fit)
  warn_of_fit(fit)
  fit
}

#' Fit from matrices.
#'
#' @param fit Named list: the settings, `y`, `x`, `prior.weights`, `offset` and
#'   the labels. It may be an earlier fit.
#' @noRd
fit_tilt_glm <- function(fit) {
  fit <- prepare_tilt_glm(fit)
  problem <- tilt_glm_problem(fit)
  # With two responses the mean fixes the variance, and the methods coincide.
  quasi <- identical(fit[["method"]], "quasi") && length(fit$support) > 2L
  found <- if (quasi) {
    with_quasi_baseline(fit, problem, solve_quasi(fit, problem))
  } else {
    solve_tilt_glm(problem, fit$control)
  }
  check_tilt_glm_start(fit, found)
  fit$coordinates <- found$coordinates
  fit$dispersion <- found[["dispersion"]]
  fit$baseline_status <- found[["baseline_status"]]
  fit$edge_rows <- NULL
  fit$diverged <- found$status == "separated"
  fit$separation <- if (fit$diverged) found[c("direction", "unknown")]
  values <- diverged_limits(fit, finite_coefficients(fit), fit$basis$transform)
  fit$coefficients <- setNames(
    replace(values, fit$basis$aliased, NA), colnames(fit$x)
  )
  shared <- c("log_mass", "loglik", "objective", "iter", "split")
  fit[shared] <- found[shared]
  fit <- add_row_results(fit, problem, found)
  fit <- add_tilt_glm_status(fit, found)
  fit <- add_tilt_glm_covariance(fit, problem, found)
  fit$format <- fit_format
  class(fit) <- c("tilt_glm", "tiltlik_fit")
  fit
}

#' Check the data, and add the design's basis and the response's support.
#'
#' @param fit Named list, as for `fit_tilt_glm()`.
#' @noRd
prepare_tilt_glm <- function(fit) {
  y <- used_rows(fit, fit$y)
  weights <- used_rows(fit, fit$prior.weights)
  x <- used_rows(fit, fit$x)
  if (diff(check_finite(y, fit$response_name)) <= 4e-15 * abs(y[[1L]])) {
    abort(
      "data", "The response `", fit$response_name, "` is constant: every ",
      "value is ", format(y[[1L]]), ". There is no distribution to estimate."
    )
  }
  tilted <- !models_mean(fit)
  fit$nobs <- if (has_design(fit)) as.double(length(y)) else sum(weights)
  if (ncol(x) + tilted >= fit$nobs) {
    abort(
      "data", "The model has ", counted(ncol(x) + tilted, "coefficient"),
      " and the data have ", counted(fit$nobs, "row"), ". It needs more rows ",
      "than coefficients: use fewer terms."
    )
  }
  if (tilted) {
    # The baseline absorbs a constant tilt, so it stands for the intercept.
    basis <- regression_basis(cbind(1, x), weights)
    fit$basis <- lapply(basis, function(part) {
      if (is.matrix(part)) part[-1L, -1L, drop = FALSE] else part[-1L]
    })
  } else {
    fit$basis <- regression_basis(x, weights)
  }
  fit$rank <- ncol(fit$basis$transform)
  fit$df.residual <- fit$nobs - fit$rank - tilted
  centred <- identical(core_link(fit$link), "identity")
  fit[c("support", "ranks", "origin")] <- response_support(y, centred)
  fit$predictor_origin <- if (tilted) {
    sum(weights * used_rows(fit, fit$offset %||% 0)) / fit$nobs
  } else {
    fit$origin
  }
  fit
}

#' Stop if the search found no coefficients to start from.
#'
#' @param fit Named list, as for `fit_tilt_glm()`.
#' @param found List from `solve_tilt_glm()`.
#' @noRd
check_tilt_glm_start <- function(fit, found) {
  range <- paste(signif(range(fit$support), 4L), collapse = " to ")
  if (found$status == "unreachable") {
    abort(
      "data", "The ", fit$link$name, " link cannot reach the response's ",
      "range: `", fit$response_name, "` runs from ", range, ", with mean ",
      signif(weighted.mean(fit$y, fit$prior.weights), 4L),
      ". Choose another `link`",
      if (!fit$link$compiled) ", or check that `linkinv` inverts `linkfun`", "."
    )
  }
  if (is.null(found$coordinates)) {
    abort(
      "data", "No coefficients were found that put every mean strictly inside ",
      "the range of `", fit$response_name, "`, ", range, ". Add an intercept, ",
      "check the offset and the link, or use `method = \"quasi\"`."
    )
  }
}

#' Add each row's predictor, mean, tilt and variance.
#'
#' @param fit Named list: a fit under construction.
#' @param problem List from `tilt_glm_problem()`.
#' @param found List from `solve_tilt_glm()`.
#' @noRd
add_row_results <- function(fit, problem, found) {
  predictor <- tilt_glm_predictor(fit, fit$x, fit$offset, problem$design)
  laws <- found$laws
  used <- fit$prior.weights > 0
  if (!all(used)) {
    laws <- Map(
      function(all, own) replace(all, used, own),
      row_laws(fit, predictor, quiet = TRUE)[names(laws)], laws
    )
  }
  named <- function(values) setNames(values, names(fit$y))
  fit$linear.predictors <- named(reported_predictor(fit, predictor, fit$x))
  fit$fitted.values <- named(laws$mean + fit$origin)
  fit$variance <- laws$variance
  fit$tilt <- laws$tilt
  fit
}
