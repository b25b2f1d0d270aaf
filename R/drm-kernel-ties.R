# Ties. Cross-validation rewards a kernel that has shrunk onto tied values, so
# rounding sets a floor under a bandwidth, and duplicates are left out together.

#' Add each variable's spacing to the data: `tied`, the share of observations
#' that equal another; `step`, the usual gap between values; `resolution`, that
#' gap where most observations are tied, and otherwise 0; and `bulk`, a standard
#' deviation that ignores the tails.
#'
#' @param data List from `kernel_data()`.
#' @noRd
with_spacing <- function(data) {
  spacing <- cpp_spacing(data$x, data$counts)
  spacing <- rbind(
    tied = spacing[1L, ], step = spacing[2L, ],
    resolution = spacing[2L, ] * (spacing[1L, ] >= 0.5),
    bulk = ifelse(spacing[3L, ] > 0, spacing[3L, ] / 1.349, Inf)
  )
  colnames(spacing) <- colnames(data$x)
  data$spacing <- spacing
  data
}

#' @param data List from `with_spacing()`.
#' @param name String: which measure.
#' @return Its value for each column of `data$x`.
#' @noRd
spacing_of <- function(data, name) {
  unname(data$spacing[name, colnames(data$x)])
}

#' @param x Numeric matrix.
#' @param last Integer: the column that varies fastest.
#' @return A list: `order`, which sorts the rows; `gap`, the last column's rise
#'   from each sorted row to the next, or `Inf` where another column changes.
#' @noRd
sorted_gaps <- function(x, last = ncol(x)) {
  others <- seq_len(ncol(x))[-last]
  sorting <- do.call(order, lapply(c(others, last), function(j) x[, j]))
  gap <- diff(x[sorting, last])
  for (j in others) gap[diff(x[sorting, j]) != 0] <- Inf
  list(order = sorting, gap = gap)
}

#' Find duplicates: identical rows that rounding does not explain. Rounding
#' makes pairs of observations at one point about as common as pairs one step
#' apart, and duplicates make them more common.
#'
#' @param data List from `with_spacing()`.
#' @return `NULL` if there are none. Otherwise an integer vector that numbers
#'   the distinct rows in sorted order.
#' @noRd
duplicate_sets <- function(data) {
  if (any(spacing_of(data, "tied") == 0)) {
    return(NULL)
  }
  sorted <- sorted_gaps(data$x)
  first <- c(TRUE, sorted$gap != 0)
  sets <- integer(nrow(data$x))
  sets[sorted$order] <- cumsum(first)
  counts <- set_totals(data$counts %||% rep(1, length(sets)), sets)
  tied <- sum(counts * (counts - 1))
  if (tied == 0) {
    return(NULL)
  }
  points <- data$x[sorted$order[first], , drop = FALSE]
  steps <- spacing_of(data, "step")
  adjacent <- vapply(seq_along(steps), function(j) {
    line <- sorted_gaps(points, j)
    pairs <- which(abs(line$gap - steps[j]) <= 0.01 * steps[j])
    sum(counts[line$order[pairs]] * counts[line$order[pairs + 1L]])
  }, 1)
  if (tied > 1.5 * max(adjacent)) sets
}

#' @param values Numeric vector.
#' @param sets Integer vector that uses every number from 1 to its largest.
#' @noRd
set_totals <- function(values, sets) as.vector(rowsum(values, sets))
