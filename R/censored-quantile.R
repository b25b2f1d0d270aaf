# Quantiles of a censored fit's distributions.

#' @export
quantile.censored_drm <- function(x, probs = c(0.25, 0.5, 0.75),
                                  variable = NULL, group = NULL, level = 0.95,
                                  ...) {
  local_spinner(x)
  check_dots(...)
  probs <- as.vector(check_number(probs, "probs", 0, 1, several = TRUE))
  check_level(level)
  groups <- group_index(x, group)
  values <- numeric_variables(x, variable)[[1L]]
  check_covariance_size(length(probs), groups)
  values[is_beyond(x, values)] <- x$censoring$side * Inf
  # A censored row has no mass, so it joins a point that has.
  model <- x$censored
  values <- values[support_rows(model)][model$point]
  table <- checked_table(x, function(fit) {
    part <- variable_quantiles(values, fit, probs, groups, level)
    covariance <- crossing_covariance(fit, list(part), groups)
    errors <- quantile_errors(fit, probs, groups, covariance)
    table <- estimates_table(
      fit, data.frame(variable = names(x$x), prob = probs), groups,
      part$estimate, with_errors(covariance, errors), level,
      part[c("low", "high")], "Quantile"
    )
    with_reach(table, part$reach)
  })
  with_open_ends(table, x)
}

#' The standard errors of quantiles, from the CDF within the horizon.
#'
#' @param covariance Matrix or array: that of the CDFs at the quantiles.
#' @noRd
quantile_errors <- function(fit, probs, groups, covariance) {
  errors <- sqrt(if (is.matrix(covariance)) {
    matrix(pmax(diag(covariance), 0), length(probs))
  } else {
    group_variances(covariance)
  })
  support <- c(fit$censored$support, fit$censoring$side * Inf)
  rising <- order(support)
  for (j in seq_along(groups)[has_covariance(fit) && !anyNA(errors)]) {
    cdf <- cumsum(fit$censored$masses[rising, groups[j]])
    errors[, j] <- errors[, j] * unlist(Map(
      quantile_slope, list(support[rising]), list(cdf), probs, errors[, j]
    ))
  }
  errors
}

#' Finish a table of quantiles, some of which may lie beyond the horizon. Such a
#' one is `NA`, but the data still bound it on the near side.
#'
#' @inheritParams with_unidentified
#' @noRd
with_open_ends <- function(table, fit) {
  unknown <- is.infinite(table$estimate)
  near <- if (fit$censoring$side > 0) "conf.low" else "conf.high"
  table[[near]][table[[near]] %in% (fit$censoring$side * Inf)] <- fit$horizon
  open <- !unknown &
    (is.infinite(table$conf.low) | is.infinite(table$conf.high))
  warn_of_open_ends(table$prob[open], ", or it passes the horizon")
  with_unidentified(
    table, fit, unknown,
    paste(
      "The quantile at `probs`", listed(unique(table$prob[unknown]), "", 4L),
      "in", group_phrase(fit, names(fit$sizes) %in% table$group[unknown])
    ),
    setdiff(c("conf.low", "conf.high"), near)
  )
}
