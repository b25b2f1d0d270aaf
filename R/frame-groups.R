# Reads formulas of the form `cbind(a, b) ~ group`, as t.test() does. It avoids
# model.frame(), whose copies and row names cost more than a fit.

#' @param formula Two-sided formula.
#' @param data List or `NULL`, from `check_data()`.
#' @param extras Named list from `eval_extras()`: any of `weights`, `cluster`
#'   and `subset`.
#' @param na.action Function, its name, or `NULL`.
#' @param factors Flag: may a measured variable be a factor?
#' @return A list: `x`, a data frame of the measured variables; `group`, a
#'   factor; `sizes`; `weights` and `cluster`, or `NULL`; `rows`, the positions
#'   in the data (`NULL` if all were kept); `na.action`; `group_name`; and
#'   `expressions`, which rebuild `x` from new data. Rows of weight 0 are gone.
#' @noRd
group_frame <- function(formula, data, extras = list(), na.action = NULL,
                        factors = FALSE) {
  env <- environment(formula) %||% globalenv()
  keys <- lapply(grouping_terms(formula[[3L]]), eval_column, data, env)
  expressions <- measured_terms(formula, data, extras)
  values <- lapply(expressions, eval_column, data, env)
  check_not_swapped(values, keys)
  for (j in which(vapply(expressions, is.call, NA))) {
    expressions[[j]] <- makepredictcall(values[[j]], expressions[[j]])
  }
  x <- measured_columns(values, factors)
  keys <- Map(as_key_column, keys, names(keys))

  kept <- keep_rows(c(x, keys), extras, na.action)
  columns <- kept$columns
  group_name <- paste(names(keys), collapse = ":")
  c(
    list(x = checked_measures(columns[seq_along(x)])),
    as_groups(columns[length(x) + seq_along(keys)], kept$weights, group_name),
    list(
      weights = kept$weights, cluster = kept$cluster,
      rows = kept$rows, na.action = kept$na.action, group_name = group_name,
      expressions = expressions
    )
  )
}

#' The variables on the right, however they are joined, as a named list.
#'
#' @param side A language object.
#' @noRd
grouping_terms <- function(side) {
  if (is.call(side) && label_of(side[[1L]]) %in% c("+", "*", ":", "(")) {
    terms <- do.call(c, lapply(as.list(side)[-1L], grouping_terms))
    return(terms[!duplicated(names(terms))])
  }
  if (is.numeric(side) || identical(side, quote(.))) {
    abort(
      "formula", "The right of the formula must name the groups, as in ",
      "weight ~ group."
    )
  }
  setNames(list(side), label_of(side))
}

#' The expressions on the left, as a named list. The arguments of `cbind()` are
#' taken one by one, since binding them would turn a factor into its codes.
#'
#' @param formula Two-sided formula.
#' @param data List or `NULL`.
#' @param extras Named list: columns used as weights or clusters are not
#'   measured variables.
#' @noRd
measured_terms <- function(formula, data, extras) {
  side <- formula[[2L]]
  terms <- if (identical(side, quote(.))) {
    others <- Filter(function(name) {
      !any(vapply(extras, identical, NA, data[[name]]))
    }, setdiff(names(data), all.vars(formula[[3L]])))
    lapply(others, as.name)
  } else if (is.call(side) && identical(side[[1L]], quote(cbind))) {
    as.list(side)[-1L]
  } else {
    list(side)
  }
  if (length(terms) == 0L) {
    abort(
      "formula", "The left of the formula names no variable. A dot there ",
      "needs `data` with columns besides the groups."
    )
  }
  labels <- vapply(terms, label_of, "", USE.NAMES = FALSE)
  setNames(terms, filled_names(names(terms), labels))
}

#' Stop if the left looks like groups and the right like a measurement.
#'
#' @param values Named list: the evaluated left side.
#' @param keys Named list: the evaluated right side.
#' @noRd
check_not_swapped <- function(values, keys) {
  key <- keys[[1L]]
  left <- values[[1L]]
  if (!is.numeric(key) || length(values) > 1L || !is.atomic(left)) {
    return()
  }
  distinct <- function(x) length(unique(utils::head(unclass(x), 2000L)))
  on_right <- distinct(key)
  if (on_right > max(5, min(length(key), 2000L) / 5) &&
    distinct(left) %in% seq(2, on_right / 2)) {
    abort(
      "formula", "`", names(keys)[1L], "` looks like a measurement and `",
      names(values), "` like the groups, so the sides may be swapped. Try ",
      names(keys)[1L], " ~ ", names(values), ", or use factor(",
      names(keys)[1L], ") if it does hold the groups."
    )
  }
}

#' Plain columns from the evaluated left side; a matrix gives several.
#'
#' @param values Named list of vectors, matrices or data frames.
#' @param factors Flag: are factors allowed?
#' @noRd
measured_columns <- function(values, factors) {
  columns <- list()
  for (j in seq_along(values)) {
    value <- values[[j]]
    name <- names(values)[j]
    parts <- if (NCOL(value) > 1L || is.data.frame(value)) {
      setNames(
        table_columns(value),
        colnames(value) %||% paste0(name, seq_len(ncol(value)))
      )
    } else {
      values[j]
    }
    columns <- c(columns, parts)
  }
  names(columns) <- make.unique(names(columns))
  for (j in seq_along(columns)) {
    if (!factors || !is_category(columns[[j]])) {
      columns[[j]] <- as_number_column(columns[[j]], names(columns)[j])
    }
  }
  columns
}

#' Is this a true factor, not numbers that were read as one?
#'
#' @param values Any vector.
#' @noRd
is_category <- function(values) {
  is.factor(values) && (is.ordered(values) || !looks_numeric(values))
}

#' Does text hold measurements, such as "1,5" or "12 kg", rather than labels?
#'
#' @param values Factor or character vector.
#' @noRd
looks_numeric <- function(values) {
  labels <- if (is.factor(values)) levels(values) else unique(values)
  pattern <- "^ *[-+<>]?[0-9]+([.,][0-9]+)* *[[:alpha:]%/]* *$"
  length(labels) > min(12, length(values) / 2) &&
    mean(grepl(pattern, labels)) > 0.8
}

#' @param columns Named list of double vectors and factors, with no `NA`.
#' @noRd
checked_measures <- function(columns) {
  for (j in seq_along(columns)) {
    if (is.factor(columns[[j]])) {
      columns[[j]] <- droplevels(columns[[j]])
      if (nlevels(columns[[j]]) > 1L) next
    }
    check_varies(as.double(columns[[j]]), names(columns)[j])
  }
  as_frame(columns)
}
