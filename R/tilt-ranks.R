# Splines in a variable's pooled ranks, which no outlier can stretch. The spline
# tilt, the chosen tilt and the lack-of-fit test are built from them.

#' A table that takes a variable's values to their pooled ranks, from 0 to 1.
#' It holds mid-quantiles (Parzen 2004), so ties share their middle rank.
#'
#' @param values Double vector.
#' @param weights Double vector, or `NULL` for equal ones.
#' @return A list of the increasing vectors `value` and `rank`, and the number
#'   of `distinct` values.
#' @noRd
rank_table <- function(values, weights) {
  order <- order(values)
  values <- values[order]
  last <- c(which(values[-1L] > values[-length(values)]), length(values))
  if (length(last) < 2L) {
    return(list(value = values[1L], rank = 0.5, distinct = length(last)))
  }
  upper <- if (is.null(weights)) last else cumsum(weights[order])[last]
  middle <- (upper + c(0, upper[-length(upper)])) / (2 * upper[length(upper)])
  # The points lie closest in the tails, where the ranks bend most.
  rank <- (1 - cospi(0:64 / 64)) / 2
  rank <- unique(pmin(pmax(rank, middle[1L]), middle[length(middle)]))
  value <- approx(middle, values[last], rank, ties = "ordered")$y
  rising <- c(TRUE, diff(value) > 0)
  list(value = value[rising], rank = rank[rising], distinct = length(last))
}

#' Values' pooled ranks. A value past the data takes the last rank.
#'
#' @param table List from `rank_table()`.
#' @param values Double vector.
#' @noRd
pooled_ranks <- function(table, values) {
  if (length(table$value) < 2L) {
    return(0 * values + 0.5)
  }
  approx(table$value, table$rank, values, rule = 2L, ties = "ordered")$y
}

#' The terms of a natural cubic spline on ranks. Each knot halves an interval
#' and has one term, so that every spline holds those with fewer terms.
#'
#' @param ranks Double vector, from 0 to 1.
#' @param df Integer, 1 to 32: the number of terms.
#' @param name String: the variable's.
#' @noRd
rank_spline <- function(ranks, df, name) {
  knots <- unlist(lapply(2^(1:5), function(parts) seq(1, parts, 2) / parts))
  cubes <- ranks * ranks * ranks
  terms <- lapply(knots[seq_len(df - 1L)], function(knot) {
    past <- pmax(ranks - knot, 0)
    (1 - knot) * cubes - past * past * past
  })
  setNames(c(list(ranks), terms), paste0("spline(", name, ")", seq_len(df)))
}

#' The products of each pair of variables' centred ranks, by which groups may
#' differ in their dependence.
#'
#' @param ranks Named list of double vectors.
#' @param pairs Integer matrix with a row for each pair.
#' @noRd
rank_products <- function(ranks, pairs = distinct_pairs(length(ranks))) {
  centred <- lapply(ranks, `-`, 0.5)
  labels <- paste0("rank(", names(ranks), ")")
  setNames(
    Map(`*`, centred[pairs[, 1L]], centred[pairs[, 2L]]),
    paste(labels[pairs[, 1L]], labels[pairs[, 2L]], sep = ":")
  )
}

#' Each pair of different variables, a row each.
#'
#' @param count Integer: the number of variables.
#' @noRd
distinct_pairs <- function(count) {
  pairs <- product_pairs(count)
  pairs[pairs[, 1L] < pairs[, 2L], , drop = FALSE]
}
