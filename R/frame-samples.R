# Reads samples that come apart, as in t.test(x, y), into the same form as
# group_frame() gives.

#' @param x,y Vectors, matrices or data frames: the user's samples.
#' @param paired Flag.
#' @noRd
two_sample_frame <- function(x, y, paired) {
  if (paired && NROW(x) != NROW(y)) {
    abort(
      "data", "Paired samples must be equally long, but `x` has ",
      counted(NROW(x), "row"), " and `y` has ", NROW(y), "."
    )
  }
  stacked_frame(list(x = x, y = y), paired)
}

#' @param samples Named list of vectors, matrices or data frames.
#' @param paired Flag. A pair with a missing value is dropped whole.
#' @noRd
stacked_frame <- function(samples, paired = FALSE) {
  parts <- sample_columns(samples)
  sizes <- vapply(samples, NROW, 1)
  columns <- parts[[1L]]
  for (j in seq_along(columns)) {
    columns[[j]] <- unlist(lapply(parts, .subset2, j), use.names = FALSE)
  }
  group <- rep.int(seq_along(sizes), sizes)
  cluster <- if (paired) sequence(sizes)
  gaps <- NULL
  if (anyNA(columns, recursive = TRUE)) {
    gaps <- which(!complete.cases(as_frame(columns)))
    if (paired) gaps <- which(cluster %in% cluster[gaps])
    columns <- take_rows(columns, -gaps)
    group <- group[-gaps]
    cluster <- if (paired) match(cluster[-gaps], unique(cluster[-gaps]))
    sizes[] <- tabulate(group, length(sizes))
  }
  if (any(sizes == 0)) {
    abort(
      "data", listed(names(sizes)[sizes == 0], "`"), " has no complete rows. ",
      "Each sample needs at least one."
    )
  }
  attributes(group) <- list(levels = names(sizes), class = "factor")
  list(
    x = checked_measures(columns), group = group, sizes = sizes,
    weights = NULL, cluster = cluster, rows = NULL, na.action = gaps,
    group_name = "sample", expressions = NULL, formula = NULL
  )
}

#' Each sample's columns, in the first one's order. A lone vector is called `x`.
#'
#' @param samples Named list of vectors, matrices or data frames.
#' @noRd
sample_columns <- function(samples) {
  parts <- vector("list", length(samples))
  for (k in seq_along(samples)) {
    own <- measured_columns(samples[k], TRUE)
    if (is.null(colnames(samples[[k]])) || length(own) == 1L) {
      names(own) <- paste0("x", if (length(own) > 1L) seq_along(own))
    }
    parts[[k]] <- own
    if (k == 1L) next
    first <- parts[[1L]]
    parts[[k]] <- own[names(first)]
    if (length(own) != length(first) ||
      !identical(lapply(parts[[k]], typeof), lapply(first, typeof))) {
      abort(
        "data", "The samples need the same columns, of the same types, but `",
        names(samples)[1L], "` is ", described(samples[[1L]]), " with ",
        listed(names(first)), " and `", names(samples)[k], "` is ",
        described(samples[[k]]), " with ", listed(names(own)), "."
      )
    }
  }
  parts
}

#' Clusters that pair rows by their position within each group.
#'
#' @param frame List from `group_frame()`.
#' @noRd
pairs_by_position <- function(frame) {
  obstacle <- if (!is.null(frame$cluster) || !is.null(frame$weights)) {
    "it cannot be used with `cluster` or `weights`"
  } else if (!is.null(frame$na.action)) {
    "rows with missing values were dropped, which shifts the positions"
  } else if (any(frame$sizes != frame$sizes[1L])) {
    paste("the groups' sizes differ:", listed(frame$sizes, ""))
  }
  if (!is.null(obstacle)) {
    abort(
      "data", "`paired` matches rows by position, but ", obstacle, ". Name ",
      "the pairs with `cluster` instead."
    )
  }
  position <- integer(length(frame$group))
  position[order(frame$group)] <- sequence(frame$sizes)
  position
}
