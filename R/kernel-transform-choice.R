# Chooses the scale on which each variable is smoothed.

#' Choose each variable's transform.
#'
#' @param data List from `with_spacing()`, with `bounds`.
#' @noRd
choose_transform <- function(data) {
  groups <- which(data$sizes > 0)
  # Leaving out one observation's mass at each end hides a far value.
  trim <- vapply(seq_along(data$sizes), function(k) {
    min(1.01 * max(data$masses[, k] / (data$counts %||% 1)), 0.1)
  }, 1)
  probs <- function(k) trim[k] + (1 - 2 * trim[k]) * (1:60 - 0.5) / 60
  resolution <- spacing_of(data, "resolution")
  transform <- vapply(seq_len(ncol(data$x)), function(j) {
    best_transform(
      marginal_quantiles(data, j, groups, probs), data$sizes[groups],
      data$bounds[, j], resolution[j]
    )
  }, no_transform)
  colnames(transform) <- colnames(data$x)
  transform
}

#' The member of the family that makes the groups most nearly normal. None is
#' used unless it is clearly better.
#'
#' @param quantiles Matrix with a column of evenly spaced quantiles a group.
#' @param sizes Numeric vector: the groups'.
#' @param bounds Two numbers.
#' @param resolution Number: the step to which values were rounded, or 0.
#' @noRd
best_transform <- function(quantiles, sizes, bounds, resolution) {
  varied <- quantiles[1L, ] < quantiles[nrow(quantiles), ]
  if (!any(varied)) {
    return(no_transform)
  }
  quantiles <- quantiles[, varied, drop = FALSE]
  shares <- prop.table(sizes[varied])
  marks <- weighted_quantile(
    c(quantiles), rep(shares, each = nrow(quantiles)),
    c(0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
  )
  if (marks[6L] == marks[2L]) {
    return(no_transform)
  }
  family <- transform_family(marks, quantiles, bounds)
  scores <- 0
  for (k in seq_along(shares)) {
    x <- quantiles[, k]
    scores <- scores + shares[[k]] * (
      transform_scores(x, family, bounds, resolution) -
        normal_scores(matrix(x, 1L), bounds[1L], bounds[2L])
    )
  }
  best <- which.max(scores)
  if (!isTRUE(scores[best] > 0.01 + 3 / sum(sizes))) {
    return(no_transform)
  }
  by <- c(vapply(family[1:4], `[[`, 1, best), stretch = 1)
  # A bandwidth on the new scale is one in the data's units at the median.
  replace(by, "stretch", 1 / transform_slope(marks[4L], by))
}

#' The transforms to choose among. Those that stretch a bound most are only for
#' a density that falls to 0 there; any other would be made noisy.
#'
#' @param marks Numeric vector: the pooled extremes, deciles and quartiles.
#' @inheritParams best_transform
#' @return A list of their parameters, each a vector.
#' @noRd
transform_family <- function(marks, quantiles, bounds) {
  spread <- marks[6L] - marks[2L]
  near <- abs(bounds - marks[4L]) < 10 * spread
  # Over the nearest values, the mean log of the distance from the bound, as a
  # share of the next one's, is -1 for a flat density and -1/2 for a rising one.
  vanishes <- near & vapply(bounds, function(bound) {
    gaps <- apply(log(abs(quantiles - bound)), 2L, sort)
    isTRUE(all(colMeans(gaps[1:18, , drop = FALSE]) - gaps[19L, ] > -0.68))
  }, NA)
  centres <- unique(c(marks, bounds[near]))
  shapes <- rbind(
    cbind(centres, centres, 0),
    do.call(rbind, lapply(bounds[vanishes], function(at) cbind(at, at, 2:4 / 6))),
    if (all(vanishes)) cbind(bounds[1L], bounds[2L], c(0, 1 / 3))
  )
  scales <- spread * 2^(1:-9)
  column <- function(j) rep(unname(shapes[, j]), length(scales))
  list(
    first = column(1L), second = column(2L),
    scale = rep(scales, each = nrow(shapes)), power = column(3L), stretch = 1
  )
}

#' The mean log-likelihood of some values under each of several transforms.
#'
#' @param x Numeric vector.
#' @param family List from `transform_family()`.
#' @param bounds,resolution As for `best_transform()`.
#' @noRd
transform_scores <- function(x, family, bounds, resolution) {
  x <- matrix(x, length(family$scale), length(x), byrow = TRUE)
  z <- transform_value(x, family)
  slopes <- transform_slope(x, family)
  scores <- rowMeans(log(slopes)) + normal_scores(
    z, transform_value(bounds[1L], family), transform_value(bounds[2L], family)
  )
  # A transform must not magnify the rounding until it shows.
  sd <- sqrt(rowMeans((z - rowMeans(z))^2))
  replace(scores, rowSums(resolution * slopes > sd / 2) > 0, -Inf)
}

#' The mean log-likelihood of each row of values, under a normal law or half of
#' one that starts at a bound, whichever is better.
#'
#' @param z Numeric matrix.
#' @param lower,upper Numeric vectors: the bounds of each row.
#' @noRd
normal_scores <- function(z, lower, upper) {
  means <- rowMeans(z)
  variances <- rowMeans((z - means)^2)
  gap <- pmin(means - lower, upper - means)
  -log(pmin(variances, (variances + gap^2) / 4)) / 2
}
