#' Bandwidths for combined kernel densities
#'
#' Chooses how much [drm_density()] smooths each variable in each group. A
#' bandwidth is the kernel's standard deviation, in the variable's own units, as
#' in [density()]. So the same one serves either kernel.
#'
#' @section Methods:
#' * `"plugin"` minimises the asymptotic mean integrated squared error for a
#'   normal density with the group's fitted covariance. The sample size is the
#'   effective one, 1 over the sum of the squared masses. It is quick and
#'   stable, but smooths too much where there are several modes or far outliers.
#' * `"cv"` is least-squares cross-validation, criterion (15) of the paper. Each
#'   of the group's observations is left out of the combined estimate in turn.
#' * `"cv_own"` is criterion (16), whose left-out estimate uses the group's own
#'   observations alone.
#'
#' The search is on the log scale, with exact gradients. It scans multiples of
#' the plug-in bandwidths and descends from several starts. It stays below 4
#' times the plug-in bandwidths, and above 1/20 of them (less, for long tails).
#' A minimum inside these bounds is preferred to one on the lower bound. A
#' search that ends on a bound gives a warning of class
#' `tiltlik_warning_status`.
#'
#' @section Rounded data and duplicates:
#' Left alone, both criteria shrink the bandwidth to 0 on tied data. Two rules
#' prevent that.
#'
#' * Where at least half of a variable's observations are tied, no method goes
#'   below its resolution: the median gap from an observation to the nearest
#'   other value. Ages in whole years get a bandwidth of at least 1.
#' * Rounding makes identical observations about as common as observations one
#'   step apart. Such ties are real neighbours, and stay in when one is left
#'   out. If identical pairs are over 1.5 times as common, they are taken as
#'   duplicates, and all the copies are left out together.
#'
#' @section Large samples:
#' Past 5,000 rows, in up to three variables, the criterion is summed by the
#' interpolation described in [drm_density()]. Each pair's kernel is then within
#' 1.5e-5 of its peak for each variable, and the time is linear in the rows. In
#' more variables the time is quadratic.
#'
#' @param fit A fit from [drm_fit()].
#' @param group The groups' names; all of them if `NULL`.
#' @param method `"plugin"`, `"cv"` or `"cv_own"`.
#' @param common `TRUE` or `FALSE`: one bandwidth for all variables? That suits
#'   only variables on the same scale.
#' @param variables The names of up to 10 numeric measured variables; all of
#'   them if `NULL`.
#' @param exact `TRUE` or `FALSE`: sum over every pair of rows, however many
#'   there are?
#' @param ... Must be empty; a misspelt name is an error.
#' @return A matrix with a row for each group and a column for each variable.
#'   [drm_density()] and [drm_regress()] accept it as `bw`.
#' @references Voulgaraki, A., Kedem, B. and Graubard, B. I. (2012).
#'   Semiparametric regression in testicular germ cell data. *Annals of Applied
#'   Statistics*, 6, 1185-1208. \doi{10.1214/12-AOAS552}
#' @examples
#' fit <- drm_fit(cbind(mpg, wt) ~ am, data = mtcars)
#' drm_bandwidth(fit)
#' drm_bandwidth(fit, method = "cv", variables = "mpg")
#' @export
drm_bandwidth <- function(fit, group = NULL,
                          method = c("plugin", "cv", "cv_own"), common = FALSE,
                          variables = NULL, exact = FALSE, ...) {
  check_dots(...)
  data <- kernel_data(fit, kernel_variables(fit, variables), exact)
  chosen <- density_bandwidths(
    data, group_index(fit, group),
    check_choice(method, density_methods, "method"),
    check_flag(common, "common")
  )
  warn_status(chosen$status, chosen$detail)
  chosen$bw
}

density_methods <- c("plugin", "cv", "cv_own")

#' @param data List from `kernel_data()`.
#' @param groups Integer vector.
#' @param method String: one of `density_methods`.
#' @param common Flag: one bandwidth for all variables?
#' @return A list: `bw`, a matrix, and the `status` and `detail` of its search.
#' @noRd
density_bandwidths <- function(data, groups, method, common = FALSE) {
  if (is.null(data$spacing)) data <- with_spacing(data)
  sets <- if (method != "plugin") duplicate_sets(data)
  resolution <- spacing_of(data, "resolution")
  if (common) resolution[] <- max(resolution)
  shapes <- lapply(groups, group_shape, data = data)
  flat <- vapply(shapes, `[[`, NA, "collinear")
  if (any(flat)) {
    warn(
      "data", "The variables ", listed(colnames(data$x), "`"), " are ",
      "collinear in ", listed(names(data$sizes)[groups][flat]), ", so they ",
      "have no joint density there. The bandwidths ignore their correlation; ",
      "consider fewer variables."
    )
  }
  searches <- Map(function(k, shape) {
    plugin <- plugin_bandwidth(shape, common)
    if (method == "plugin") {
      return(list(bandwidth = pmax(plugin, resolution), settled = TRUE))
    }
    narrowing <- pmin(1, spacing_of(data, "bulk") / shape$sd)
    if (common) narrowing[] <- min(narrowing)
    search_bandwidth(
      density_criterion(data, k, method, sets, plugin),
      start = plugin * narrowing, resolution, upper = 4 * plugin, data,
      common = common, interior = TRUE
    )
  }, groups, shapes)
  names(searches) <- names(data$sizes)[groups]
  c(
    list(bw = bandwidth_matrix(searches, colnames(data$x))),
    search_outcome(searches, colnames(data$x))
  )
}

#' @param searches Named list, an element a group, each with a `bandwidth`.
#' @param variables Character vector.
#' @noRd
bandwidth_matrix <- function(searches, variables) {
  matrix(
    unlist(lapply(searches, `[[`, "bandwidth")), length(searches),
    byrow = TRUE, dimnames = list(names(searches), variables)
  )
}

#' The `sd`, `correlation` and effective `size` of a group's fitted
#' distribution. One with no spread borrows the pooled rows'. If it is
#' `collinear`, the correlation is the identity.
#'
#' @param k Integer: a group.
#' @param data List from `kernel_data()`.
#' @noRd
group_shape <- function(k, data) {
  spread <- cpp_spread(data$x, data$masses, k, data$counts)
  sd <- sqrt(diag(spread$covariance))
  narrow <- drop(sd <= 1e-14 * abs(spread$mean) | sd <= 1e-30 * spread$range)
  # A separated group keeps a trace of mass on the others' rows.
  for (j in which(sd <= 1e-3 * spread$range)) {
    narrow[j] <- narrow[j] || diff(cpp_range(data$x[data$group == k, j])) == 0
  }
  if (any(narrow)) {
    pooled <- data$masses %*% prop.table(data$sizes)
    variances <- diag(cpp_spread(data$x, pooled, 1L, NULL)$covariance)
    sd[narrow] <- sqrt(variances[narrow])
  }
  correlation <- spread$covariance / tcrossprod(sd)
  diag(correlation) <- 1
  collinear <- length(sd) > 1L &&
    min(eigen(correlation, TRUE, only.values = TRUE)$values) < 1e-7
  list(
    sd = sd, collinear = collinear, size = spread$size,
    correlation = if (collinear) diag(length(sd)) else correlation
  )
}

#' With v the squared bandwidths in standard deviations, R the correlation and A
#' its inverse, the asymptotic error is proportional to
#' 1 / (n prod(h)) + v'Qv / (16 sqrt(det R)), for
#' Q = 2 A * A + diag(A) diag(A)'. At its minimum every v_j (Qv)_j is the same.
#'
#' @param shape List from `group_shape()`.
#' @param common Flag: one bandwidth for all variables?
#' @noRd
plugin_bandwidth <- function(shape, common = FALSE) {
  p <- length(shape$sd)
  precision <- solve(shape$correlation)
  curvature <- 2 * precision^2 + tcrossprod(diag(precision))
  v <- (min(shape$sd) / shape$sd)^2
  if (!common && p > 1L) {
    v <- 1 / diag(precision)
    # Sinkhorn's balancing, which at least halves the error at each step.
    for (step in 1:60) v <- sqrt(v / drop(curvature %*% v))
  }
  scale <- log(4 * p * sqrt(det(shape$correlation)) / shape$size) -
    log(sum(v * curvature %*% v)) - sum(log(v)) / 2
  bandwidth <- exp(scale / (p + 4)) * sqrt(v) * shape$sd
  if (common) rep(bandwidth[1L], p) else bandwidth
}

#' Criterion (15) or (16), up to a positive factor, as a function for
#' `search_bandwidth()`.
#'
#' @param data List from `kernel_data()`.
#' @param k Integer: a group.
#' @param method String: `"cv"` or `"cv_own"`.
#' @param sets From `duplicate_sets()`.
#' @param unit Numeric vector: bandwidths that make the criterion free of units.
#' @noRd
density_criterion <- function(data, k, method, sets, unit) {
  if (data$sizes[[k]] < 2) {
    abort(
      "data", "Cross-validation needs two observations, and the group ",
      listed(names(data$sizes)[k]), " has one. Use the method \"plugin\"."
    )
  }
  handle <- cpp_criterion(
    data, k, sets, method == "cv_own",
    approximates(data, nrow(data$x), search = TRUE), data$control$threads
  )
  function(bandwidth, gradient = TRUE) {
    sums <- cpp_criterion_at(handle, bandwidth, gradient)
    c(sums[1L], sums[-1L] - sums[1L]) / prod(bandwidth / unit)
  }
}
