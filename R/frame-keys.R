# From grouping columns to one factor.

#' A column that labels rows, as a factor or a plain vector.
#'
#' @param values A vector or one-column matrix.
#' @param name String: the column's name.
#' @noRd
as_key_column <- function(values, name) {
  if (is.factor(values)) {
    return(values)
  }
  if (!is.atomic(values) || is.null(values) || NCOL(values) != 1L) {
    abort(
      "data", "`", name, "` must be one column of labels; it is ",
      described(values), "."
    )
  }
  if (inherits(values, c("Date", "POSIXt"))) {
    return(factor(values))
  }
  absent <- if (is.object(values)) as.vector(is.na(values))
  attributes(values) <- NULL
  if (any(absent)) values[absent] <- NA
  values
}

#' Cross the grouping columns into one factor with no unused level.
#'
#' @param keys Named list of factors or plain vectors, with no `NA`.
#' @param weights Double vector or `NULL`.
#' @param name String: the grouping's name.
#' @return A list: `group`, and `sizes`, the total count in each level.
#' @noRd
as_groups <- function(keys, weights, name) {
  group <- NULL
  for (key in keys) {
    key <- as_used_factor(key, name)
    group <- if (is.null(group)) key else cross_factors(group, key, name)
  }
  labels <- levels(group)
  if (length(labels) < 2L) {
    abort(
      "data", "`", name, "` has only one group, ", listed(labels),
      ". At least two are needed."
    )
  }
  warn_of_lookalikes(labels, name)
  sizes <- if (is.null(weights)) {
    tabulate(group, length(labels))
  } else {
    rowsum(weights, as.integer(group))
  }
  list(group = group, sizes = setNames(as.double(sizes), labels))
}

#' As `factor()`, without turning every value into a string.
#'
#' @param key Factor or plain vector, with no `NA`.
#' @param name String: the grouping's name.
#' @noRd
as_used_factor <- function(key, name) {
  if (is.factor(key)) {
    used <- tabulate(key, nlevels(key)) > 0L
    labels <- levels(key)[used]
    codes <- if (!all(used)) cumsum(used)[key]
  } else {
    labels <- unique(key)
  }
  check_limit(
    length(labels), 1000, "group", c("Check that `", name, "` holds groups.")
  )
  if (!is.factor(key)) {
    labels <- sort(labels)
    codes <- match(key, labels)
  } else if (is.null(codes)) {
    return(key)
  }
  attributes(codes) <- list(
    levels = make.unique(as.character(labels)), class = "factor"
  )
  codes
}

#' @param first,second Factors.
#' @param name String: the grouping's name.
#' @noRd
cross_factors <- function(first, second, name) {
  width <- nlevels(second)
  crossed <- as_used_factor(
    (as.integer(first) - 1L) * width + as.integer(second) - 1L, name
  )
  cells <- as.integer(levels(crossed))
  attr(crossed, "levels") <- make.unique(paste(
    levels(first)[cells %/% width + 1L], levels(second)[cells %% width + 1L],
    sep = "."
  ))
  crossed
}

#' Warn of labels that are probably one, mistyped.
#'
#' @param labels Character vector: a column's distinct values.
#' @param name String: the column's name.
#' @noRd
warn_of_lookalikes <- function(labels, name) {
  folded <- tolower(gsub("^\\s+|\\s+$", "", labels, perl = TRUE))
  if (anyDuplicated(folded) > 0L) {
    warn(
      "data", "The groups ",
      listed(labels[folded %in% folded[duplicated(folded)]]),
      " differ only in case or spaces. They are kept apart; recode `", name,
      "` if they are the same."
    )
  }
}
