#' Empirical likelihood for quantiles
#'
#' The statistic has a closed binomial form, and an interval's ends are values
#' of the data. No density is estimated, and the data may have ties.
#'
#' A value q is a `prob`-quantile if P(X < q) <= `prob` <= P(X <= q). So values
#' tied at q count on whichever side suits the hypothesis, and the statistic is
#' zero at the estimate. With many ties, intervals cover more often than their
#' level says. A warning is given if the rows are so few that the true quantile
#' lies beyond all of them in over 5% of samples.
#'
#' With several probabilities, tests and regions can be joint. A hypothesis such
#' as a value for the interquartile range is tested by a search over the order
#' statistics. The bootstrap draws from the statistic's exact distribution for
#' continuous data. `vcov()` is rough: it takes the density from the spacing of
#' the order statistics.
#'
#' @inheritParams elr_mean
#' @inheritSection elr Small samples
#' @inheritSection elr Time series
#' @param x Numeric vector.
#' @param prob Numeric vector of probabilities, strictly between 0 and 1.
#' @return A fit of class `elr_quantile`; see [elr()]. The coefficients are
#'   named as in `"50%"`, and are those of `quantile(x, prob, type = 1)`.
#' @inherit elr references
#' @examples
#' confint(elr_quantile(rivers, 0.9))
#'
#' quartiles <- elr_quantile(precip, c(0.25, 0.75))
#' lr_test(quartiles, rbind(IQR = c(-1, 1)), rhs = 20)
#' @export
elr_quantile <- function(x, prob = 0.5, adjust = "none", adjust_value = NULL,
                         weights, block = NULL, subset, na.action = NULL,
                         control = tilt_control(), ...) {
  check_dots(...)
  prob <- unique(unname(check_level(prob, "prob", several = TRUE)))
  settings <- elr_settings(adjust, adjust_value, block, control)
  refuse_extended(settings, "quantiles")
  if (!is.null(block) && length(prob) > 1L) {
    abort("unsupported", "With `block`, fit one `prob` at a time.")
  }
  extras <- eval_extras(
    c("weights", "subset"), NULL, environment(), parent.frame()
  )
  sample <- sample_frame(list(x = x), extras, na.action)
  check_columns(sample, "x")
  check_varies(sample$x, sample$names)
  model <- elr_model(
    "mean", nrow(sample$x), length(prob), prob, sample$weights, settings,
    x = sample$x, groups = 1L
  )
  warn_of_far_quantiles(prob, model$total)
  steps <- empirical_steps(model)
  model$centre <- step_quantile(steps$values, steps$levels[-1L], prob)
  solved <- list(
    model = model, status = "converged", masses = model$counts / model$total,
    factor = quantile_factor(model, steps, prob), singular = FALSE
  )
  new_elr(
    solved, paste0(signif(100 * prob, 12L), "%"), settings, "elr_quantile",
    title = if (length(prob) == 1L) "a quantile" else "quantiles",
    data_name = data_label(substitute(x)), call = match.call(), prob = prob,
    steps = steps, na.action = sample$na.action, variables = sample$names,
    types = sample$types
  )
}

#' Warn where the true quantile may well lie beyond all the data.
#'
#' @param prob Numeric vector.
#' @param total Number: how many independent rows there are.
#' @noRd
warn_of_far_quantiles <- function(prob, total) {
  beyond <- prob^total + (1 - prob)^total
  if (max(beyond) > 0.05) {
    warn(
      "small_sample", "With so few rows, the true ", prob[which.max(beyond)],
      "-quantile lies beyond all of them in ", round(100 * max(beyond)),
      "% of samples, and no interval within the data then covers it. Use more ",
      "data, or a `prob` nearer to 0.5."
    )
  }
}

#' The empirical distribution function. With blocks, a row counts as often as it
#' falls in one.
#'
#' @param model A model whose `x` is one column.
#' @return A list: the distinct `values` in order, the `levels` that it reaches
#'   from 0 on, and each row's own level `at_row`.
#' @noRd
empirical_steps <- function(model) {
  counts <- model$counts
  if (!is.null(model$block)) {
    starts <- 1L + model$block[2L] * (seq_along(counts) - 1L)
    counts <- cumsum(
      tabulate(starts, model$size) -
        tabulate(starts + model$block[1L], model$size)
    )
  }
  order <- order(model$x)
  sorted <- model$x[order]
  last <- c(sorted[-1L] != sorted[-model$size], TRUE)
  reached <- cumsum(as.double(counts[order]))
  levels <- c(0, reached[last]) / reached[model$size]
  at_row <- numeric(model$size)
  at_row[order] <- levels[cumsum(c(2L, last[-model$size]))]
  list(values = sorted[last], levels = levels, at_row = at_row)
}

#' A factor of the quantiles' covariance, with the density taken from the width
#' of Woodruff's (1952) interval. Where ties make that zero, it is widened.
#'
#' @param model A model whose `x` is one column.
#' @param steps List from `empirical_steps()`.
#' @param prob Numeric vector.
#' @noRd
quantile_factor <- function(model, steps, prob) {
  covariance <- outer(prob, prob, pmin) - outer(prob, prob)
  if (!is.null(model$block)) {
    below <- cpp_elr_rows(ranked_indicator(model, prob))
    covariance <- cpp_elr_moments(below, model$counts)$covariance
  }
  error <- sqrt(diag(covariance) / model$total)
  sparsity <- vapply(seq_along(prob), function(k) {
    half_width <- max(qnorm(0.975) * error[k], 1 / sum(model$size))
    repeat {
      ends <- pmin(pmax(prob[k] + c(-1, 1) * half_width, 0), 1)
      width <- diff(step_quantile(steps$values, steps$levels[-1L], ends))
      if (width > 0 || half_width > 1) break
      half_width <- 2 * half_width
    }
    width / diff(ends)
  }, 1)
  spectrum <- eigen(covariance / model$total, symmetric = TRUE)
  sparsity * t(t(spectrum$vectors) * sqrt(pmax(spectrum$values, 0)))
}

#' A model for the means of indicators.
#'
#' @param model A model: its settings are kept.
#' @param below Logical matrix with a column for each indicator.
#' @param prob Numeric vector: their means under the hypothesis.
#' @param counts Double vector: how much each row or block counts.
#' @noRd
indicator_model <- function(model, below, prob, counts = model$counts) {
  size <- length(prob)
  fields <- list(
    x = below + 0, counts = counts, width = size, unknown = size,
    centre = prob, root = diag(size), estimate = numeric(size)
  )
  model[names(fields)] <- fields
  model
}

#' A series' indicators of lying below its quantile, with ties split so that
#' their mean is nearly `prob`. The model is centred on their blocks' mean.
#'
#' @param model A model with blocks, whose `x` is one column.
#' @param prob Number.
#' @noRd
ranked_indicator <- function(model, prob) {
  count <- min(max(round(prob * model$size), 1), model$size - 1)
  below <- as.matrix(rank(model$x, ties.method = "first") <= count)
  model <- indicator_model(model, below, 0)
  model$centre <- mean(cpp_elr_rows(model))
  model
}
