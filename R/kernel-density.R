#' Combined kernel density estimates
#'
#' Estimates each group's density from all the samples together. The estimate is
#' \eqn{\sum_i p_i K_h(t - x_i)}{sum(p_i K_h(t - x_i))} over every row of the
#' data, where \eqn{p_i} is the group's fitted mass from [drm_masses()]. Where
#' the model holds, it is more precise than an estimate from the group's own
#' rows.
#'
#' Standard errors allow for the estimated tilt, and for any penalty or
#' clusters. They treat the bandwidth as fixed.
#'
#' @section Intervals and smoothing bias:
#' Intervals are pointwise, and are made on the log scale. Smoothing lowers
#' peaks and raises tails, so each interval is then stretched on one side by an
#' estimate of that bias: the change when the squared bandwidths are doubled.
#'
#' In simulations of normal and gamma data with 20 to 200 a group, the 95%
#' interval at the mode covered the density in 89% to 93% of runs, and in 72% to
#' 87% with `bias = FALSE`.
#'
#' Groups with different bandwidths differ for that reason alone, so
#' [drm_compare()] counts that part of a difference as error. One bandwidth for
#' all the groups gives the sharpest comparison.
#'
#' @section Large samples:
#' When the rows times the points times the groups pass 1.5e8 (2.5e7 in one
#' variable), a Gaussian kernel in up to three variables is interpolated on
#' small panels that follow the data. That takes time linear in the rows and
#' points, and outliers cost no accuracy. Each estimate's error is bounded as it
#' is computed. Any whose bound is above 0.1% of the estimate is summed exactly
#' instead, so that is the largest relative error, even in the tails. Typical
#' errors are below 1e-6.
#'
#' @inheritParams drm_bandwidth
#' @param at The points: a vector for one variable, or a matrix or data frame
#'   with a column for each. If `NULL`, a grid that covers the data and skips
#'   any wide gaps in them.
#' @param bw The bandwidths: a method of [drm_bandwidth()], a matrix from it, or
#'   positive numbers in the data's units. Give one number, or one for each
#'   variable; names are matched. A bandwidth is the kernel's standard
#'   deviation.
#' @param kernel `"gaussian"` or `"epanechnikov"`. In several variables it is
#'   the product of one for each.
#' @param log `TRUE` or `FALSE`: estimate the log density? With the Gaussian
#'   kernel it stays finite far from the data, where the density itself is 0.
#'   Masses below 1e-147 may count as 0 there.
#' @param level Number between 0 and 1: the intervals' confidence level.
#' @param se `TRUE` or `FALSE`: compute standard errors and intervals? Without
#'   them it is quicker, above all for clustered data or many groups.
#' @param bias `TRUE` or `FALSE`: should intervals and comparisons allow for
#'   smoothing bias? If not, they are for the smoothed density.
#' @param grid_size Whole number: the grid's points along each variable. The
#'   default is 401 for one variable, 61 for two, 25 for three, and fewer
#'   beyond.
#' @return `drm_density()` gives a data frame with `group`, a column for each
#'   variable, `estimate`, `std.error`, `conf.low` and `conf.high`. Its
#'   bandwidths are in `attr(, "bw")`. Use [drm_compare()] for differences
#'   between groups, and [plot()][plot.drm_density] to draw it.
#'
#'   `density()` gives base R's `density` object, for one group and variable.
#' @inherit drm_bandwidth references
#' @seealso [drm_bandwidth()], [drm_regress()]
#' @examples
#' fit <- drm_fit(cbind(mpg, wt) ~ am, data = mtcars)
#' drm_density(fit, at = data.frame(mpg = 20, wt = 3))
#' plot(drm_density(fit, variables = "mpg"), one_sample = TRUE)
#' plot(drm_density(fit))
#' density(fit, group = "1", variable = "mpg")
#' @export
drm_density <- function(fit, at = NULL, group = NULL, bw = "plugin",
                        variables = NULL,
                        kernel = c("gaussian", "epanechnikov"), log = FALSE,
                        level = 0.95, se = TRUE, bias = TRUE,
                        grid_size = NULL, exact = FALSE, ...) {
  check_dots(...)
  variables <- kernel_variables(fit, variables)
  data <- kernel_data(fit, variables, exact)
  groups <- group_index(fit, group)
  request <- list(
    kernel = check_choice(kernel, kernel_names, "kernel"),
    log = check_flag(log, "log"), level = check_level(level),
    se = check_flag(se, "se"), bias = check_flag(bias, "bias")
  )
  if (!is.null(at)) points <- measured_newdata(fit, at, variables)
  bw <- chosen_bandwidths(bw, fit, data, groups)
  if (is.null(at)) points <- density_grid(fit$x[variables], bw, grid_size)
  check_covariance_size(nrow(points), groups)
  table <- density_table(fit, data, points, groups, bw, request, !is.null(at))
  structure(
    table,
    class = c("drm_density", class(table)), bw = bw,
    density = c(request, list(fit = fit, exact = exact))
  )
}

kernel_names <- c("gaussian", "epanechnikov")

#' @rdname drm_density
#' @param x A fit from [drm_fit()].
#' @param variable The name of one measured variable; needed if there are more.
#' @param adjust Positive number: multiplies the bandwidth.
#' @param n Whole number: how many equally spaced points.
#' @param from,to Numbers: the first and last points.
#' @param cut Number: by default they are this many bandwidths beyond the data.
#' @param ... Must be empty; a misspelt name is an error.
#' @export
density.drm_fit <- function(x, group = NULL, variable = NULL, bw = "plugin",
                            adjust = 1, kernel = c("gaussian", "epanechnikov"),
                            n = 512, from = NULL, to = NULL, cut = 3,
                            exact = FALSE, ...) {
  check_dots(...)
  variable <- kernel_variables(x, variable)
  k <- group_index(x, group)
  check_single(variable, "variable")
  check_single(names(x$sizes)[k], "group")
  data <- kernel_data(x, variable, exact)
  bw <- chosen_bandwidths(bw, x, data, k) *
    check_number(adjust, "adjust", 0, open = TRUE)
  ends <- cpp_range(data$x) + c(-1, 1) * check_number(cut, "cut") * bw[[1L]]
  from <- check_number(from %||% ends[1L], "from")
  to <- check_number(to %||% ends[2L], "to", from, open = TRUE)
  check_limit(check_count(n, "n", 2), 1e7, "point", "Use a smaller `n`.")
  at <- as.double(seq(from, to, length.out = n))
  sums <- density_sums(
    data, matrix(at), k, bw, check_choice(kernel, kernel_names, "kernel")
  )
  call <- match.call()
  call[[1L]] <- quote(density)
  structure(
    list(
      x = at, y = drop(sums$scaled * exp(sums$log_scale)), bw = bw[[1L]],
      n = sum(x$sizes), call = call,
      data.name = paste(variable, "in", names(x$sizes)[k]), has.na = FALSE
    ),
    class = "density"
  )
}

#' @param chosen Character vector: what the argument came to.
#' @param name String: the argument's name.
#' @noRd
check_single <- function(chosen, name) {
  if (length(chosen) != 1L) {
    abort(
      "argument", "`", name, "` must be one of ", listed(chosen),
      ". Use drm_density() for several at once."
    )
  }
}

#' @param x Data frame of numbers: the data.
#' @param bw Matrix of bandwidths, a column a variable.
#' @param size Any object: the points along each variable, or `NULL`.
#' @return A data frame in which the first variable changes fastest.
#' @noRd
density_grid <- function(x, bw, size = NULL) {
  p <- ncol(x)
  size <- check_count(
    size %||% c(401, 61, 25, 13, 8, 6, 4, 4, 3, 3)[p], "grid_size", 2
  )
  check_limit(size^p, 1e7, "grid point", "Use a smaller `grid_size`.")
  # A coarse grid cannot spare points for the far tails.
  margin <- min(4, (size - 3) / 8)
  axes <- lapply(seq_len(p), function(j) {
    grid_axis(as.double(x[[j]]), range(bw[, j]), size, margin)
  })
  expand.grid(setNames(axes, names(x)), KEEP.OUT.ATTRS = FALSE)
}

#' Equally spaced points over the data. If those would be too coarse because
#' most of the range is empty, the points go to the stretches that hold the most
#' rows.
#'
#' @param values Double vector.
#' @param bw Two numbers: the least and greatest bandwidths.
#' @param size Integer: the number of points.
#' @param margin Number: how many bandwidths to add at each end.
#' @noRd
grid_axis <- function(values, bw, size, margin) {
  pad <- margin * bw[2L]
  ends <- cpp_range(values) + c(-pad, pad)
  even <- seq(ends[1L], ends[2L], length.out = size)
  if (diff(ends) / size <= bw[1L] || size < 40L) {
    return(even)
  }
  sorted <- sort(values)
  # At the ends of a stretch the density must vanish, even times a wide gap.
  pad <- 7 * bw[2L]
  breaks <- which(diff(sorted) > 3 * pad)
  first <- c(1L, breaks + 1L)
  last <- c(breaks, length(sorted))
  kept <- sort(utils::head(order(first - last), size %/% 20L))
  from <- sorted[first[kept]] - pad
  to <- sorted[last[kept]] + pad
  if (sum(to - from) > diff(ends) / 2) {
    return(even)
  }
  shares <- cumsum(c(0, to - from)) / sum(to - from)
  counts <- 2L + diff(round(shares * (size - 2L * length(kept))))
  unlist(Map(function(a, b, count) {
    seq(a, b, length.out = count)
  }, from, to, counts))
}
