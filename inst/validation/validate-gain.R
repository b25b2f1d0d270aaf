# What pooling gains over each group's own estimates, in samples from the public
# data sets on which the smooth tilt was not tuned.
source("inst/validation/designs-populations.R", local = TRUE)
# The linter cannot see that file's functions.
# nolint start: object_usage_linter.

# Each plain tool gives a matrix of estimates and the two ends of 95% intervals.
plain_cdf <- function(x, at) {
  share <- ecdf(x)(at)
  cbind(share, wilson_ends(share, length(x)))
}

# Harrell and Davis's (1982) estimate, with the order statistics' interval.
plain_quantile <- function(x, probs) {
  n <- length(x)
  x <- sort(x)
  t(vapply(probs, function(p) {
    weights <- diff(pbeta(0:n / n, p * (n + 1), (1 - p) * (n + 1)))
    c(sum(weights * x), c(-Inf, x, Inf)[qbinom(c(0.025, 0.975), n, p) + 1:2])
  }, numeric(3L)))
}

plain_mean <- function(x) rbind(c(mean(x), t.test(x)$conf.int))

# DeLong's interval.
plain_auc <- function(data) {
  curve <- pROC::roc(data$g, data$y, direction = "<", quiet = TRUE)
  rbind(as.double(pROC::ci.auc(curve))[c(2L, 1L, 3L)])
}

true_auc <- function(population) {
  sizes <- as.double(lengths(population))
  ranks <- rank(unlist(population))[-seq_len(sizes[1L])]
  (mean(ranks) - (sizes[2L] + 1) / 2) / sizes[1L]
}

figures <- function(table) {
  cbind(table$estimate, table$conf.low, table$conf.high)
}

#' Rows of results for one population and size. Error and width are ratios to
#' the plain tool's: of the totals for a CDF, and otherwise the median ratio.
#'
#' @param population List of numeric vectors.
#' @param name String.
#' @param n,runs Integers: the rows in each group, and the number of runs.
gain_rows <- function(population, name, n, runs) {
  count <- length(population)
  groups <- unique(round(seq(1, count, length.out = 8L)))
  own <- population[groups]
  at <- lapply(own, quantile, c(0.1, 0.3, 0.5, 0.7, 0.9), type = 1L)
  points <- unlist(at, use.names = FALSE)
  matched <- rep(seq_along(own) - 1L, each = 5L) * length(points) +
    seq_along(points)
  probs <- c(0.25, 0.5, 0.75)
  truth <- list(
    CDF = unlist(Map(function(x, at) ecdf(x)(at), own, at)),
    Quartiles = unlist(lapply(own, quantile, probs, type = 1L)),
    Mean = vapply(own, mean, 1), AUC = if (count == 2L) true_auc(population)
  )
  truth <- Filter(length, truth)
  ours <- function(fit) {
    rbind(
      figures(drm_cdf(fit, points, groups)[matched, ]),
      figures(quantile(fit, probs, group = groups)),
      figures(drm_mean(fit, group = groups)),
      if (count == 2L) figures(drm_roc(fit, direction = "higher")[1L, ])
    )
  }
  target <- unlist(truth)
  outcomes <- simulate_runs(runs, function() {
    data <- draw_groups(population, n)
    samples <- split(data$y, data$g)[groups]
    plain <- do.call(rbind, c(
      Map(plain_cdf, samples, at), lapply(samples, plain_quantile, probs),
      lapply(samples, plain_mean), if (count == 2L) list(plain_auc(data))
    ))
    smooth <- ours(drm_fit(y ~ g, data, "auto"))
    # With no tilt named, only the CDF is found, which saves most of the time.
    default <- smooth * NA
    default[seq_along(points), ] <-
      figures(drm_cdf(drm_fit(y ~ g, data), points, groups)[matched, ])
    all <- list(smooth, default, plain)
    unlist(lapply(all, function(x) {
      covered <- covers(x[, 2L], x[, 3L], target)
      c((x[, 1L] - target)^2, x[, 3L] - x[, 2L], covered)
    }))
  })
  means <- array(colMeans(outcomes), c(length(target), 3L, 3L))
  quantity <- rep(names(truth), lengths(truth))
  do.call(rbind, Map(function(tilt, wanted) {
    part <- means[quantity == wanted, , , drop = FALSE]
    ratio <- function(j) {
      if (wanted == "CDF") {
        return(sum(part[, j, tilt]) / sum(part[, j, 3L]))
      }
      median(part[, j, tilt] / part[, j, 3L], na.rm = TRUE)
    }
    data.frame(
      data = name, groups = count, n, runs, quantity = wanted,
      tilt = c("auto", "none named")[tilt], lapply(list(
        error = ratio(1L), width = ratio(2L), coverage = mean(part[, 3L, tilt]),
        least = min(part[, 3L, tilt]), plain = mean(part[, 3L, 3L])
      ), round, 3L)
    )
  }, c(2L, rep(1L, length(truth))), c("CDF", names(truth))))
}

do.call(rbind, Map(function(population, name) {
  many <- length(population) > 12L
  rbind(
    gain_rows(population, name, 30L, if (many) 200L else 400L),
    gain_rows(population, name, 100L, if (many) 200L else 400L),
    if (!many) gain_rows(population, name, 1000L, 200L)
  )
}, reported, names(reported)))
# nolint end
