# Standard errors of probabilities and means that depend on the baseline.
#
# With the coefficients held, the log masses have the information D - U U',
# where D is diagonal and U has the columns P and P (s - mean) / sd of each row.
# So a function with gradient a has variance sum(a^2 / D) + |G'a|^2, for a G
# with few columns. D / count and G are smooth in the response: past a few
# hundred distinct values, they are found on knots and interpolated.

#' Knots among increasing values, with each weight shared between the two knots
#' beside it.
#'
#' @param values Increasing double vector.
#' @param weights Double vector.
#' @param size Number: about how many knots to space by rank, and again by
#'   value.
#' @return A list: the knots' positions, `index`, and their `weights`.
#' @noRd
binned_knots <- function(values, weights, size) {
  count <- length(values)
  if (count <= 3 * size) {
    return(list(index = seq_len(count), weights = weights))
  }
  tail <- unique(round(1.2^(0:log(count / 2, 1.2))))
  index <- sort(unique(c(
    tail, count + 1 - tail, round(seq(1, count, length.out = size)),
    findInterval(seq(values[1L], values[count], length.out = size), values)
  )))
  knots <- values[index]
  left <- findInterval(values, knots, all.inside = TRUE)
  share <- (values - knots[left]) / diff(knots)[left]
  sums <- rowsum(weights * cbind(1 - share, share), left)
  list(index = index, weights = c(sums[, 1L], 0) + c(0, sums[, 2L]))
}

#' A law's masses.
#'
#' @param log_mass Double vector.
#' @param tilt Number.
#' @param deviation Double vector: the support less a value near the law's mean.
#' @noRd
tilted_masses <- function(log_mass, tilt, deviation) {
  logits <- log_mass + tilt * deviation
  mass <- exp(logits - max(logits))
  mass / sum(mass)
}

#' D and G, as `diagonal` and `factor`. In the tilt parameterization, `factor`
#' ends with a column for each coordinate, whose covariance has the Cholesky
#' factor `root`.
#'
#' @param fit A `tilt_glm` fit with a covariance.
#' @noRd
mass_covariance <- function(fit) {
  weights <- used_rows(fit, fit$prior.weights)
  tilt <- used_rows(fit, fit$tilt)
  mean <- used_rows(fit, fit$fitted.values) - fit$origin
  support <- fit$support - fit$origin
  count <- rowsum(weights, fit$ranks)[, 1L]
  # The knots must be close on the scale of one row's spread.
  spreads <- diff(range(mean)) / sqrt(median(used_rows(fit, fit$variance)))
  size <- min(max(120, 5 * spreads), 500)
  points <- binned_knots(support, count, size)
  knots <- support[points$index]
  log_mass <- (fit$log_mass - log(count))[points$index] + log(points$weights)
  tilts <- sort(unique(tilt))
  rows <- binned_knots(tilts, rowsum(weights, match(tilt, tilts))[, 1L], size)
  first <- match(tilts[rows$index], tilt)
  mass <- vapply(first, function(i) {
    tilted_masses(log_mass, tilt[i], knots - mean[i])
  }, knots)
  diagonal <- drop(mass %*% rows$weights)
  columns <- t(mass) * sqrt(rows$weights)
  if (models_mean(fit)) {
    deviation <- outer(-colSums(mass * knots), knots, "+")
    spread <- sqrt(rowSums(t(mass) * deviation^2))
    columns <- rbind(columns, columns * deviation / pmax(spread, 1e-300))
  }
  spectrum <- eigen(
    crossprod(columns) / tcrossprod(sqrt(diagonal)),
    symmetric = TRUE
  )
  # An eigenvalue of 1 is a direction that changes no row's law.
  kept <- which(spectrum$values > 1e-6 & spectrum$values < 1 - 1e-8)
  widen <- function(values) {
    if (length(knots) == length(support)) {
      return(values)
    }
    approx(knots, values, support, ties = "ordered")$y
  }
  factor <- vapply(kept, function(k) {
    value <- spectrum$values[k]
    widen(spectrum$vectors[, k] * sqrt(value / (1 - value) / diagonal))
  }, support)
  parts <- list(
    diagonal = count * widen(diagonal / points$weights), factor = factor
  )
  if (!models_mean(fit) && fit$rank > 0L) {
    parts$root <- chol(fit$covariance)
    joint <- inverse_hessian(tilt_glm_problem(fit), fit)[-seq_len(fit$rank), ]
    parts$factor <- cbind(
      factor, joint %*% backsolve(parts$root, diag(fit$rank))
    )
  }
  parts
}

#' What a unit change in a row's tilt adds to G'a, through the coordinates.
#'
#' @param parts List from `mass_covariance()`.
#' @param design Double vector: the row in the fit's basis.
#' @noRd
tilt_loadings <- function(parts, design) {
  own <- if (!is.null(parts$root)) drop(parts$root %*% design)
  c(numeric(ncol(parts$factor) - length(own)), own)
}

#' The variances of one law's CDF, for a fixed mean or for a row's tilt.
#'
#' @param parts List from `mass_covariance()`.
#' @param mass,deviation Double vectors: the law's masses, and the support less
#'   its mean.
#' @param counts Integer vector from `support_counts()`.
#' @param loadings `NULL` for a fixed mean, or a vector from `tilt_loadings()`.
#' @return A list: `variance`, and `slope`, the CDF's derivative in the mean.
#' @noRd
cdf_variances <- function(parts, mass, deviation, counts, loadings = NULL) {
  up_to <- function(values) c(0, cumsum(values))[counts + 1L]
  moment <- mass * deviation
  cdf <- up_to(mass)
  covariance <- up_to(moment)
  slope <- covariance / sum(moment * deviation)
  # The gradient is mass (indicator - cdf - held deviation).
  held <- if (is.null(loadings)) slope else 0
  square <- mass^2 / parts$diagonal
  linear <- square * deviation
  variance <- up_to(square) * (1 - 2 * cdf) + cdf^2 * sum(square) +
    2 * held * (cdf * sum(linear) - up_to(linear)) +
    held^2 * sum(linear * deviation)
  for (k in seq_len(ncol(parts$factor))) {
    column <- mass * parts$factor[, k]
    variance <- variance + (up_to(column) - cdf * sum(column) -
      held * sum(column * deviation) + covariance * (loadings[k] %||% 0))^2
  }
  inside <- counts > 0L & counts < length(mass)
  list(variance = pmax(variance, 0) * inside, slope = slope * inside)
}

#' Apply a function to each row's law, once for rows that are the same.
#'
#' @param fit A `tilt_glm` fit.
#' @param laws List from `row_laws()`.
#' @param design Matrix: the rows in the fit's basis.
#' @param width Integer: the length of the function's result.
#' @param work Function of the `parts` from `mass_covariance()`, the row's
#'   number, its masses, and the support less its mean.
#' @return A matrix with a row for each law; `NA` where there is none.
#' @noRd
map_laws <- function(fit, laws, design, width, work) {
  result <- matrix(NA_real_, length(laws$tilt), width)
  if (anyNA(fit$covariance) || all(is.na(laws$tilt))) {
    return(result)
  }
  parts <- mass_covariance(fit)
  support <- fit$support - fit$origin
  keys <- do.call(paste, lapply(
    as.data.frame(cbind(laws$tilt, design)), function(x) match(x, x)
  ))
  for (i in which(!duplicated(keys) & !is.na(laws$tilt))) {
    deviation <- support - laws$mean[i]
    mass <- tilted_masses(fit$log_mass, laws$tilt[i], deviation)
    result[i, ] <- work(parts, i, mass, deviation)
  }
  result[match(keys, keys), , drop = FALSE]
}

#' @param fit A `tilt_glm` fit.
#' @param laws List from `row_laws()`.
#' @param rows List from `prediction_rows()`.
#' @param counts Integer vector from `support_counts()`.
#' @noRd
row_cdf_errors <- function(fit, laws, rows, counts) {
  mean_error <- if (models_mean(fit)) predict_mean(fit, rows, TRUE)$error
  work <- function(parts, i, mass, deviation) {
    if (is.null(mean_error)) {
      loadings <- tilt_loadings(parts, rows$design[i, ])
      return(cdf_variances(parts, mass, deviation, counts, loadings)$variance)
    }
    # The coefficients and the baseline are orthogonal.
    own <- cdf_variances(parts, mass, deviation, counts)
    own$variance + (own$slope * mean_error[i])^2
  }
  sqrt(map_laws(fit, laws, rows$design, length(counts), work))
}

#' Standard errors of means in the tilt parameterization.
#'
#' @param fit A `tilt_glm` fit.
#' @param laws List from `row_laws()`.
#' @param design Matrix: the rows in the fit's basis.
#' @noRd
tilted_mean_errors <- function(fit, laws, design) {
  work <- function(parts, i, mass, deviation) {
    gradient <- mass * deviation
    loadings <- crossprod(parts$factor, gradient) +
      laws$variance[i] * tilt_loadings(parts, design[i, ])
    sum(gradient^2 / parts$diagonal) + sum(loadings^2)
  }
  sqrt(map_laws(fit, laws, design, 1L, work)[, 1L])
}
