#' Empirical likelihood for means
#'
#' Tests, intervals and regions for the means of one or more variables, in one
#' sample or several, with no assumption about their distribution. The mean of a
#' logical variable is the probability of its event.
#'
#' Ask questions of the fit with [lr_test()], [confint()][confint.tiltlik_fit]
#' and [conf_region()]. For several samples, `lr_test(fit)` tests that their
#' means are equal, and does not assume equal variances.
#'
#' @inheritParams elr
#' @inheritSection elr Small samples
#' @inheritSection elr Time series
#' @param x A numeric or logical vector, matrix or data frame. Or a formula for
#'   several samples, such as `y ~ group` or `cbind(a, b) ~ group`; `y ~ 1` is
#'   one sample.
#' @param data Data frame: where a formula's variables are.
#' @param known Named numeric vector: the true means of some of the variables,
#'   the same in every sample. They sharpen the estimates of the others, and the
#'   fit tests them.
#' @param differences `TRUE` or `FALSE`. For several samples, should the
#'   coefficients be the first sample's means and each other's differences from
#'   them? [summary()][summary.elr] shows the differences either way.
#' @param subset Logical or integer vector: the rows to use.
#' @param na.action Function: what to do with rows that have missing values. By
#'   default they are dropped.
#' @return A fit of class `elr_mean`; see [elr()]. The coefficients are named
#'   for the variables, the samples, or both as in `"OJ:len"`. That of a single
#'   vector is `"mean"`.
#' @inherit elr references
#' @examples
#' fit <- elr_mean(precip)
#' lr_test(fit, 38)
#' confint(fit, calibrate = "bartlett")
#'
#' plot(conf_region(elr_mean(trees[1:2]), level = c(0.5, 0.9, 0.99)))
#'
#' summary(elr_mean(len ~ supp, ToothGrowth))
#'
#' # Suppose that the mean wait is known to be 71 minutes.
#' confint(elr_mean(faithful, known = c(waiting = 71)))
#' @export
elr_mean <- function(x, data = NULL, known = NULL, differences = FALSE,
                     adjust = "none", adjust_value = NULL, weights,
                     block = NULL, subset, na.action = NULL,
                     control = tilt_control(), ...) {
  check_dots(...)
  by_formula <- inherits(x, "formula")
  if (!by_formula && !is.null(data)) {
    abort(
      "argument", "`data` goes with a formula. To test a value, use ",
      "lr_test(elr_mean(x), value); to compare samples, elr_mean(y ~ group)."
    )
  }
  data <- check_data(data)
  extras <- eval_extras(
    c("weights", "subset"), data, environment(), parent.frame()
  )
  if (by_formula) {
    sample <- formula_sample(x, data, extras, na.action)
  } else {
    sample <- sample_frame(list(x = x), extras, na.action)
    sample$label <- data_label(substitute(x))
    if (NCOL(x) == 1L && is.null(column_labels(x))) {
      sample$coefficients <- "mean"
    }
  }
  grouped <- !is.null(sample$group)
  if (check_flag(differences, "differences") && !grouped) {
    abort("argument", "`differences` needs several samples, as in y ~ group.")
  }
  settings <- elr_settings(
    adjust, adjust_value, block, control, !grouped && is.null(known)
  )
  given <- sample
  known <- in_fitted_units(known, "known", sample$types, names(known))
  sample <- with_known_means(sample, known)
  variables <- sample$coefficients %||% sample$names[seq_len(sample$unknown)]
  groups <- levels(sample$group)
  names <- if (!grouped) {
    variables
  } else if (length(variables) == 1L) {
    groups
  } else {
    paste(rep(groups, each = length(variables)), variables, sep = ":")
  }
  fit <- new_elr(
    solve_means(sample, settings), names, settings, "elr_mean",
    title = if (length(names) == 1L) "a mean" else "means",
    data_name = sample$label, call = match.call(), groups = groups,
    known = known, na.action = sample$na.action, formula = if (by_formula) x,
    group_name = sample$group_name, variables = given$names,
    types = sample$types,
    values = if (!is.null(known)) given$x
  )
  if (differences) as_differences(fit) else fit
}

#' @param formula Formula.
#' @param data List or `NULL`.
#' @param extras Named list from `eval_extras()`.
#' @param na.action Function, its name, or `NULL`.
#' @return A list like that of `sample_frame()`, with `label` and any `group`.
#' @noRd
formula_sample <- function(formula, data, extras, na.action) {
  check_formula(formula, "len ~ supp", emptyenv())
  left <- label_of(formula[[2L]])
  if (identical(formula[[3L]], 1)) {
    values <- lapply(
      measured_terms(formula, data, extras), eval_column, data,
      environment(formula) %||% globalenv()
    )
    return(c(sample_frame(values, extras, na.action), label = left))
  }
  frame <- group_frame(formula, data, extras, na.action)
  list(
    x = as_double_matrix(frame$x), names = names(frame$x), group = frame$group,
    weights = frame$weights, cluster = frame$cluster, rows = frame$rows,
    na.action = frame$na.action, types = frame$types,
    label = paste(left, "by", frame$group_name), group_name = frame$group_name
  )
}

#' Move the variables with known means to the end, and subtract those means.
#'
#' @param sample List from `sample_frame()`.
#' @param known Named numeric vector or `NULL`.
#' @return The sample, with `unknown`, the number of other variables.
#' @noRd
with_known_means <- function(sample, known) {
  sample$unknown <- ncol(sample$x) - length(known)
  if (is.null(known)) {
    return(sample)
  }
  check_number(known, "known", several = TRUE)
  if (is.null(names(known)) || anyDuplicated(names(known)) ||
    sample$unknown < 1L) {
    abort(
      "argument", "`known` must name some, but not all, of the variables ",
      listed(sample$names), ", each once. To test all means, use lr_test()."
    )
  }
  index <- match_names(names(known), sample$names, "variable")
  sample$x <- unname(cbind(
    sample$x[, -index, drop = FALSE],
    sample$x[, index, drop = FALSE] - rep(known, each = nrow(sample$x))
  ))
  sample$names <- c(sample$names[-index], sample$names[index])
  sample
}

#' @param sample List from `with_known_means()`.
#' @param settings List from `elr_settings()`.
#' @return A list like that of `solve_model()`.
#' @noRd
solve_means <- function(sample, settings) {
  x <- sample$x
  grouped <- !is.null(sample$group)
  groups <- max(1L, nlevels(sample$group))
  check_equation_count(nrow(x), ncol(x) * groups, Inf)
  model <- elr_model(
    "mean", nrow(x), ncol(x) * groups, numeric(sample$unknown * groups),
    sample$weights, settings,
    x = x, unknown = sample$unknown, groups = groups,
    group = if (grouped) as.integer(sample$group)
  )
  counts <- model$counts
  if (!is.null(settings$block)) counts <- rep(1, nrow(x))
  moments <- if (grouped) {
    Map(function(rows, group) {
      checked_moments(
        x[rows, , drop = FALSE], counts[rows],
        paste0(sample$names, "` in the group `", group)
      )
    }, split(seq_len(nrow(x)), sample$group), levels(sample$group))
  } else {
    list(checked_moments(x, counts, sample$names))
  }
  model$centre <- unlist(lapply(moments, function(group) {
    group$mean[seq_len(sample$unknown)]
  }), use.names = FALSE)
  if (grouped || model$extra > 0 || !is.null(settings$block)) {
    return(solve_model(without_redundant_known(model), settings$control))
  }
  covariance <- moments[[1L]]$covariance / model$total
  spectrum <- eigen(cov2cor(covariance), symmetric = TRUE)
  list(
    model = model, status = "converged",
    masses = if (is.null(sample$weights)) {
      cpp_repeat(1 / model$total, nrow(x))
    } else {
      counts / model$total
    },
    factor = sqrt(diag(covariance)) *
      t(t(spectrum$vectors) * sqrt(pmax(spectrum$values, 0))),
    singular = spectrum$values[ncol(x)] <= tolerance$singular
  )
}

#' Drop the known means that other known means imply.
#'
#' @param model A model of means.
#' @noRd
without_redundant_known <- function(model) {
  if (model$extra == 0) {
    return(model)
  }
  own <- seq_len(model$unknown)
  known <- qr(model$x[, -own, drop = FALSE], tol = 1e-9)
  kept <- model$unknown + known$pivot[seq_len(known$rank)]
  model$x <- model$x[, c(own, kept), drop = FALSE]
  model$width <- ncol(model$x) * model$groups
  model$extra <- known$rank * model$groups
  model
}
