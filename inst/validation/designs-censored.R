# Censored samples for validate-censored-*.R. A design is a list of `laws`, each
# group's quantile function; `shares`, the part of each group that is censored;
# `scheme`; and the `tilt` to fit.

exponential <- function(rate = 1) function(p) qexp(p, rate)
weibull <- function(shape, scale = 1) function(p) qweibull(p, shape, scale)
lognormal <- function(mean = 0, sd = 1) function(p) qlnorm(p, mean, sd)

#' A design, with the scale of the censoring that gives each group its share.
#'
#' @param laws List of quantile functions, recycled to a group each.
#' @param shares Numeric vector.
#' @param scheme String: `"exponential"` or `"uniform"` times of censoring;
#'   `"limits"`, for two detection limits in each group; or `"pairs"`, for
#'   uniform censoring of times that are correlated across the groups.
#' @param tilt String.
censored_design <- function(laws, shares, scheme, tilt) {
  laws <- rep_len(laws, length(shares))
  limit <- switch(scheme,
    exponential = qexp,
    limits = function(p) ifelse(p < 0.5, 0.5, 1),
    qunif
  )
  grid <- ppoints(300L)
  scales <- mapply(function(law, share) {
    ratios <- outer(law(grid), limit(grid), `/`)
    quantile(ratios, if (scheme == "limits") share else 1 - share)
  }, laws, shares)
  list(
    laws = laws, scales = scales, limit = limit, scheme = scheme, tilt = tilt
  )
}

#' One data set, whose column `y` is a `Surv` object.
#'
#' @param design List from `censored_design()`.
#' @param n Integer: the size of each group.
draw_censored <- function(design, n) {
  count <- length(design$laws)
  shared <- if (design$scheme == "pairs") 0.5 else 0
  frailty <- sqrt(shared) * rnorm(n)
  value <- unlist(lapply(design$laws, function(law) {
    law(pnorm(frailty + sqrt(1 - shared) * rnorm(n)))
  }))
  limit <- rep(design$scales, each = n) * design$limit(runif(n * count))
  y <- if (design$scheme == "limits") {
    survival::Surv(pmax(value, limit), value > limit, type = "left")
  } else {
    survival::Surv(pmin(value, limit), value <= limit)
  }
  data <- list(y = y, group = gl(count, n))
  data$id <- if (shared > 0) rep(seq_len(n), count)
  data
}

#' The value of some code, or `NA` where the data cannot answer the question.
#'
#' @param code An expression.
or_missing <- function(code) tryCatch(code, tiltlik_error = function(e) NA)

#' Rows of `rate_row()` for each column of some runs, leaving out their `NA`.
#'
#' @param runs Matrix from `simulate_runs()`.
#' @param data,n,kind As for `rate_row()`.
rate_rows <- function(runs, data, n, kind) {
  do.call(rbind, lapply(colnames(runs), function(method) {
    rate_row(
      method, data, n, kind, na.omit(runs[, method]) > 0,
      !grepl("chi-squared|log-rank", method)
    )
  }))
}
