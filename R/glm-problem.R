# What the C++ core sees of a semiparametric GLM.
#
# It works with the coefficients of an orthonormal basis, the *coordinates*.
# Where the model allows, it sees the response less `origin` and the predictor
# less `predictor_origin`, so that a far origin costs no digits.

#' @param fit A `tilt_glm` fit, perhaps under construction.
#' @noRd
models_mean <- function(fit) fit$parameterization == "mean"

#' The rows that have weight.
#'
#' @param fit A `tilt_glm` fit, perhaps under construction.
#' @param values Vector or matrix with a row for each of the fit's; or one
#'   number for all.
#' @noRd
used_rows <- function(fit, values) {
  if (NROW(values) == 1L || cpp_range(fit$prior.weights)[1L] > 0) {
    return(values)
  }
  take_rows(list(values), fit$prior.weights > 0)[[1L]]
}

#' The distinct responses. Those that differ by rounding alone are one.
#'
#' @param y Double vector.
#' @param centred Flag: will the core see them less their middle value?
#' @return A list: `support`, each row's place in it, and the `origin`.
#' @noRd
response_support <- function(y, centred) {
  names(y) <- NULL
  order <- order(y, method = "radix")
  sorted <- y[order]
  size <- length(y)
  origin <- if (centred) sorted[(size + 1L) %/% 2L] else 0
  rounding <- 1e-15 * pmax(abs(sorted), abs(sorted - origin))
  first <- sorted - c(-Inf, sorted[-size]) > rounding
  ranks <- integer(size)
  ranks[order] <- cumsum(first)
  list(support = sorted[first], ranks = ranks, origin = origin)
}

#' @param fit A `tilt_glm` fit, perhaps under construction.
#' @return The list that the `cpp_glm_*()` functions take.
#' @noRd
tilt_glm_problem <- function(fit) {
  design <- basis_rows(fit$basis, used_rows(fit, fit$x))
  problem <- list(
    link = if (models_mean(fit)) core_link(fit$link), barrier = fit$barrier,
    support = fit$support - fit$origin, rank = fit$ranks,
    weights = used_rows(fit, fit$prior.weights)
  )
  offset <- used_rows(fit, fit$offset %||% 0) - fit$predictor_origin
  with_predictor(problem, design, rep_len(offset, nrow(design)))
}

#' Set a problem's design and offset. The part of the offset that the design
#' spans is moved into the coordinates, as `shift`.
#'
#' @param problem List, as from `tilt_glm_problem()`.
#' @param design Matrix with orthonormal columns.
#' @param offset Double vector.
#' @noRd
with_predictor <- function(problem, design, offset) {
  shift <- numeric(ncol(design))
  if (any(cpp_range(offset) != 0)) {
    weights <- problem$weights
    shift <- drop(crossprod(design, weights * offset)) / sum(weights)
    offset <- offset - drop(design %*% shift)
  }
  problem[c("design", "offset", "shift")] <- list(design, offset, shift)
  problem
}

#' A problem with each row repeated as often as its weight.
#'
#' @param problem List from `tilt_glm_problem()`.
#' @param rows Integer vector from `repeated_rows()`.
#' @noRd
repeat_problem <- function(problem, rows) {
  parts <- c("design", "offset", "rank")
  problem[parts] <- take_rows(problem[parts], rows)
  problem$weights <- rep(1, length(rows))
  problem
}

#' Search for the maximum.
#'
#' @param problem List from `tilt_glm_problem()`.
#' @param control A `tilt_control`.
#' @param start `NULL`, or a list of `coordinates` and perhaps `log_mass`.
#' @param thorough Flag: look for other maxima in a small sample?
#' @return A list with `status`; it is `"unreachable"` where the link cannot give
#'   the response's mean. Unless there is no feasible point, it also has
#'   `coordinates`, `log_mass` and the other results of `cpp_glm_fit()`.
#' @noRd
solve_tilt_glm <- function(problem, control, start = NULL, thorough = TRUE) {
  hint <- as.double(c(start$coordinates + problem$shift, start$log_mass))
  found <- cpp_glm_fit(problem, hint, thorough, control) %||%
    list(status = "unreachable")
  if (!is.null(found$point)) {
    found$coordinates <- found$point - problem$shift
  }
  found
}

#' The predictor as the core sees it.
#'
#' @param fit A `tilt_glm` fit.
#' @param x Design matrix.
#' @param offset Double vector or `NULL`.
#' @param design `NULL`, or the rows of `x` in the fit's basis, if at hand.
#' @noRd
tilt_glm_predictor <- function(fit, x, offset, design = NULL) {
  if (NROW(design) != nrow(x)) design <- basis_rows(fit$basis, x)
  drop(design %*% fit$coordinates) + ((offset %||% 0) - fit$predictor_origin)
}

#' From the core's predictor to offset + x'beta.
#'
#' @param fit A `tilt_glm` fit.
#' @param predictor Double vector.
#' @noRd
reported_predictor <- function(fit, predictor) {
  origin <- fit$predictor_origin
  if (!models_mean(fit)) {
    origin <- origin + sum(fit$basis$centre * coef(fit), na.rm = TRUE)
  }
  predictor + origin
}

#' The fitted laws for values of the predictor.
#'
#' @param fit A `tilt_glm` fit.
#' @param predictor Double vector from `tilt_glm_predictor()`.
#' @param ... Passed to `laws_at()`.
#' @param quiet Flag: say nothing of means outside the range?
#' @return A list, as from `laws_at()`.
#' @noRd
row_laws <- function(fit, predictor, ..., quiet = FALSE) {
  if (!models_mean(fit)) {
    return(laws_at(fit, predictor, by_mean = FALSE, ...))
  }
  mean <- link_part(fit, "linkinv", predictor)
  laws <- laws_at(fit, mean, by_mean = TRUE, ...)
  outside <- sum(!is.na(predictor) & is.na(laws$variance))
  if (outside > 0L && !quiet) {
    warn(
      "extrapolation", "The predicted mean is outside the range of the ",
      "responses, ", paste(signif(range(fit$support), 4L), collapse = " to "),
      ", in ", counted(outside, "row"), ". No distribution on that range has ",
      "such a mean, so the distribution there is NA."
    )
  }
  laws$mean <- mean
  laws
}

#' One of the link's functions, on values that may be missing.
#'
#' @param fit A `tilt_glm` fit.
#' @param part String: the function's name.
#' @param values Double vector.
#' @noRd
link_part <- function(fit, part, values) {
  if (!anyNA(values) && length(values) > 0L) {
    return(call_link(fit$link, part, values))
  }
  known <- !is.na(values)
  if (any(known)) values[known] <- call_link(fit$link, part, values[known])
  values
}

#' The members of the fitted family that have some means, or some tilts.
#'
#' @param fit A list with a fit's `support`, `origin` and `log_mass`.
#' @param keys Double vector: means less the origin, or tilts.
#' @param by_mean Flag: are they means?
#' @param counts `NULL`, or an integer matrix with a row for each key: how many
#'   of the lowest support points to find the probability of.
#' @param probs `NULL`, or a like matrix of probabilities.
#' @return A list of the vectors `tilt`, `mean` (less the origin) and `variance`,
#'   and the matrices `cdf` and `quantile`. They are `NA` where there is no law.
#' @noRd
laws_at <- function(fit, keys, by_mean, counts = NULL, probs = NULL) {
  support <- fit$support - fit$origin
  if (by_mean) keys <- inside_support(keys, support)
  known <- is.finite(keys)
  rows <- function(values, none) {
    (values %||% matrix(none, length(keys), 0L))[known, , drop = FALSE]
  }
  found <- cpp_glm_laws(
    list(
      support = support, log_mass = fit$log_mass, keys = keys[known],
      by_mean = by_mean
    ),
    rows(counts, 0L), rows(probs, 0)
  )
  if (is.null(found)) {
    abort(
      "unsupported", "The fitted distribution has collapsed to a point at one ",
      "of these means. Refit with fewer terms, or with `barrier = 1`."
    )
  }
  quantile <- array(fit$support[found$ranks], dim(found$ranks))
  laws <- c(found$laws, list(cdf = found$cdf, quantile = quantile))
  if (all(known)) laws else take_rows(laws, match(seq_along(keys), which(known)))
}

#' Means on an end of the support, but for rounding, move just inside it. Those
#' beyond it become `NA`.
#'
#' @param means Double vector.
#' @param support Increasing double vector.
#' @noRd
inside_support <- function(means, support) {
  size <- length(support)
  ends <- support[c(1L, size)]
  gaps <- abs(ends - support[c(2L, size - 1L)])
  slack <- 1e-10 * abs(ends) + 1e-6 * gaps
  means[which(means < ends[1L] - slack[1L] | means > ends[2L] + slack[2L])] <- NA
  least <- 2^-52 * pmax(abs(ends), gaps)
  pmin(pmax(means, ends[1L] + least[1L]), ends[2L] - least[2L])
}
