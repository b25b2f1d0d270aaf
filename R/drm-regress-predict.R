#' Predictions from a semiparametric regression
#'
#' Gives each group's conditional mean, or conditional quantiles, at new points.
#'
#' Standard errors allow for the estimated tilt, and for any penalty or clusters.
#' They treat the bandwidths as fixed and leave out smoothing bias. For
#' `method = "observed"` they also treat as fixed the responses that (22) averages
#' over. They take time proportional to the rows times the points.
#'
#' A conditional quantile is the smallest response at which the local weights
#' reach `probs`. With degree 1, each response is first moved along the local
#' plane to the point. So quantiles never cross. Their intervals invert those of
#' the conditional distribution function, and their standard error is the
#' interval's width over twice the normal quantile. The bandwidths are the mean's:
#' where the spread changes but the mean is linear, give [drm_regress()] smaller
#' ones, such as `bw = "plugin"`.
#'
#' @param object A model from [drm_regress()].
#' @param newdata The covariates: a data frame, a matrix, or a vector for one
#'   covariate. If `NULL`, each row of the data is predicted in its own group, in
#'   the data's order.
#' @param group The groups' names; all of them if `NULL`.
#' @param type `"mean"` or `"quantile"`. Giving `probs` implies `"quantile"`.
#' @param probs Numbers between 0 and 1.
#' @param se.fit,interval Either `se.fit = TRUE` or `interval = "confidence"` adds
#'   both standard errors and pointwise intervals.
#' @param level Number between 0 and 1: the confidence level.
#' @param ... Must be empty; a misspelt name is an error.
#' @return A data frame with `group`, the covariates, `prob` for quantiles, and
#'   `estimate`, ordered by group and then by point. On request it also has
#'   `std.error`, `conf.low` and `conf.high`; then, with `newdata`, [drm_compare()]
#'   tests the differences between groups.
#' @inherit drm_bandwidth references
#' @examples
#' fit <- drm_fit(cbind(mpg, wt) ~ am, data = mtcars)
#' model <- drm_regress(fit, mpg ~ wt)
#' drm_compare(predict(model, data.frame(wt = 3), se.fit = TRUE))
#' predict(model, data.frame(wt = 3), probs = c(0.1, 0.5, 0.9))
#' @export
predict.drm_regress <- function(object, newdata = NULL, group = NULL,
                                type = c("mean", "quantile"),
                                probs = c(0.25, 0.5, 0.75), se.fit = FALSE,
                                interval = c("none", "confidence"),
                                level = 0.95, ...) {
  check_dots(...)
  if (missing(type) && !missing(probs)) type <- "quantile"
  type <- check_choice(type, c("mean", "quantile"), "type")
  probs <- if (type == "quantile") check_level(probs, "probs", several = TRUE)
  if (type == "quantile" && object$method == "observed") {
    abort(
      "unsupported", "The method \"observed\" does not estimate the ",
      "conditional distribution. Use method = \"integral\" for quantiles."
    )
  }
  interval <- check_choice(interval, c("none", "confidence"), "interval")
  request <- list(
    probs = probs, level = check_level(level),
    se = check_flag(se.fit, "se.fit") || interval != "none"
  )
  groups <- group_index(object$fit, group)
  data <- regression_data(object)
  if (is.null(newdata)) {
    return(own_predictions(object, data, groups, request))
  }
  points <- measured_newdata(object$fit, newdata, object$covariates)
  check_covariates_near(object, data, kernel_matrix(points), groups)
  regression_table(object, data, points, groups, request)
}

#' Warn of points far from the data. A very wide kernel reaches everywhere, so
#' distances are in standard deviations where those are smaller.
#'
#' @param object A `drm_regress`.
#' @param data List from `regression_data()`.
#' @param at Numeric matrix.
#' @param groups Integer vector.
#' @noRd
check_covariates_near <- function(object, data, at, groups) {
  x <- data$x[, object$covariates, drop = FALSE]
  widest <- apply(object$bw[groups, object$covariates, drop = FALSE], 2L, max)
  known <- which(complete.cases(at))
  far <- cpp_far_from_rows(
    x, at[known, , drop = FALSE], pmin(widest, apply(x, 2L, sd)), 5
  )
  warn_extrapolation(known[far], "5 bandwidths or standard deviations")
}

#' @param object A `drm_regress`.
#' @param data List from `regression_data()`.
#' @param groups Integer vector.
#' @param request List: `probs` or `NULL`, `se` and `level`.
#' @noRd
own_predictions <- function(object, data, groups, request) {
  each <- max(1L, length(request$probs))
  rows <- lapply(groups, function(k) which(data$group == k))
  table <- do.call(rbind, Map(function(k, own) {
    points <- object$fit$x[own, object$covariates, drop = FALSE]
    as_frame(c(regression_table(object, data, points, k, request)))
  }, groups, rows))
  slots <- order(rep(unlist(rows), each = each))
  if (length(groups) == length(data$sizes)) {
    slots <- as.vector(t(
      napredict(object$na.action, matrix(slots, ncol = each, byrow = TRUE))
    ))
  }
  as_frame(take_rows(table, slots))
}

#' @param object A `drm_regress`.
#' @param data List from `regression_data()`.
#' @param points Data frame of covariates.
#' @param groups Integer vector.
#' @param request List: `probs` or `NULL`, `se` and `level`.
#' @noRd
regression_table <- function(object, data, points, groups, request) {
  count <- length(groups)
  each <- max(1L, length(request$probs))
  check_result_limit(nrow(points) * each, count)
  at <- kernel_matrix(points)
  known <- rep(complete.cases(at), each = each)
  parts <- local_estimates(
    object, data, at[complete.cases(at), , drop = FALSE], groups, request
  )
  filled <- function(name) {
    values <- matrix(NA_real_, length(known), count)
    values[known, ] <- do.call(rbind, lapply(parts, `[[`, name)) %||% NA
    values
  }
  covariance <- array(NA_real_, c(count, count, length(known)))
  covariance[, , known] <- unlist(lapply(parts, `[[`, "covariance")) %||% NA
  if (!is.null(request$probs)) {
    points <- as_frame(c(
      take_rows(points, rep(seq_len(nrow(points)), each = each)),
      list(prob = rep(request$probs, nrow(points)))
    ))
  }
  table <- estimates_table(
    object$fit, points, groups, filled("estimate"), covariance, request$level,
    if (!is.null(request$probs)) list(low = filled("low"), high = filled("high"))
  )
  if (request$se) table else as_frame(unclass(table)[seq_len(ncol(points) + 2L)])
}

#' @param object A `drm_regress`.
#' @param data List from `regression_data()`.
#' @param at Numeric matrix with no `NA`.
#' @param groups Integer vector.
#' @param request List: `probs` or `NULL`, `se` and `level`.
#' @return A list with an element for each run of points. Each has `estimate`,
#'   and perhaps `covariance`, `low` and `high`.
#' @noRd
local_estimates <- function(object, data, at, groups, request) {
  smoothers <- lapply(groups, function(k) {
    local_smoother(data, k, object, object$bw[k, ncol(object$bw)])
  })
  bandwidths <- lapply(groups, function(k) object$bw[k, object$covariates])
  if (!request$se && is.null(request$probs)) {
    means <- Map(local_means, smoothers, list(at), bandwidths, list(data))
    return(list(list(estimate = do.call(cbind, means))))
  }
  size <- 4e6 / nrow(data$x) / length(groups) / max(1L, length(request$probs))
  by_chunks(nrow(at), size, function(rows) {
    fits <- Map(
      local_details, smoothers, list(at[rows, , drop = FALSE]), bandwidths
    )
    if (!is.null(request$probs)) {
      return(local_quantiles(object, data, fits, groups, request))
    }
    values <- vapply(fits, function(fit) {
      fit$kernel * fit$lever * fit$residual
    }, fits[[1L]]$kernel)
    list(
      estimate = do.call(cbind, lapply(fits, `[[`, "estimate")),
      covariance = expectations(object$fit, values, groups)$covariance
    )
  }, data$control)
}
