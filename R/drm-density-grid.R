# The default grid of a density.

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
