# A variable's pooled ranks, which no outlier can stretch. The spline tilt, the
# chosen tilt and the lack-of-fit test have terms in them.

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
    return(list(value = values[1L], rank = 0.5, distinct = 1L))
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
  cpp_pooled_ranks(table, values)
}

#' Each measured variable's rank table, from the rows that are not at an atom.
#'
#' @param x Data frame of measured variables.
#' @param weights Double vector, or `NULL` for equal ones.
#' @param atoms Named list of double vectors, or `NULL`.
#' @noRd
rank_tables <- function(x, weights, atoms) {
  Map(function(values, name) {
    if (is.null(atoms[[name]])) {
      return(rank_table(as.double(values), weights))
    }
    free <- !values %in% atoms[[name]]
    rank_table(values[free], weights[free])
  }, as.list(x), names(x))
}

#' Rank tables that are good enough for a test, from at most 20,000 rows. Any
#' increasing function gives a valid test, and sorting them all would cost more
#' than the test itself.
#'
#' @inheritParams rank_tables
#' @noRd
rough_rank_tables <- function(x, weights, atoms) {
  size <- length(x[[1L]])
  if (size <= 4e4) {
    return(rank_tables(x, weights, atoms))
  }
  # The golden ratio's multiples follow no period that the rows might have.
  rows <- 1 + floor(size * ((seq_len(2e4) * (sqrt(5) - 1) / 2) %% 1))
  rank_tables(take_rows(x, rows), weights[rows], atoms)
}
