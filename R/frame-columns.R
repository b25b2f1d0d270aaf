# One step turns a column of any class into numbers or labels. frame-units.R
# puts times into a fit's units.

#' Undo what a storage class hides: 64-bit integers, declared missing codes,
#' one-dimensional arrays, and times that are not stored as one number.
#'
#' @param values Any column.
#' @noRd
plain_column <- function(values, name) {
  if (length(dim(values)) == 1L) {
    dim(values) <- NULL
    if (is.table(values)) values <- unclass(values)
  }
  if (!is.object(values) || is.factor(values)) {
    values
  } else if (inherits(values, "integer64")) {
    check_installed("bit64", c("The column `", name, "`"))
    kept <- attributes(values)[c("dim", "dimnames", "names")]
    `attributes<-`(as.double(values), kept[lengths(kept) > 0L])
  } else if (inherits(values, "haven_labelled")) {
    without_missing_codes(values)
  } else if (inherits(values, "POSIXlt")) {
    as.POSIXct(values)
  } else if (inherits(values, c("Period", "Duration", "Interval", "ITime"))) {
    .difftime(as.double(values), "secs")
  } else {
    values
  }
}

#' Put `NA` for the codes that a labelled column declares missing. They are read
#' from its attributes, since haven's methods may not be loaded.
#'
#' @param values A `haven_labelled` vector.
#' @noRd
without_missing_codes <- function(values) {
  codes <- unclass(values)
  absent <- codes %in% attr(values, "na_values")
  range <- attr(values, "na_range")
  if (!is.null(range)) {
    absent <- absent | (codes >= range[1L] & codes <= range[2L])
  }
  codes[which(absent)] <- NA
  `oldClass<-`(codes, oldClass(values))
}

#' A column as a plain double vector, whatever class it came in.
#'
#' @param values A vector or one-column matrix.
#' @param type List from `type_of()`: the units wanted. `NULL` keeps its own.
#' @noRd
as_number_column <- function(values, name, type = NULL) {
  if (is.double(values) && is.null(attributes(values))) {
    return(values)
  }
  values <- as_type(plain_column(values, name), name, type)
  if (is.character(values) || is.factor(values)) refuse_text(values, name)
  refuse_censored(values, name)
  if (!typeof(values) %in% c("double", "integer", "logical") ||
    NCOL(values) != 1L || length(dim(values)) > 2L) {
    abort(
      "data", "`", name, "` must be one column of numbers; it is ",
      described(values), "."
    )
  }
  # A class may know missing values of its own.
  absent <- if (is.object(values)) as.vector(is.na(values))
  attributes(values) <- NULL
  values <- as.double(values)
  if (any(absent)) values[absent] <- NA_real_
  values
}

#' The variables of an expression that have a class, each made plain, and put
#' into the fit's units if there are `types`.
#'
#' @param data List, environment or `NULL`: searched first.
#' @param env Environment: searched next.
#' @param types List from `column_types()`, or `NULL`.
#' @return A named list.
#' @noRd
classed_variables <- function(expr, data, env, types = NULL) {
  found <- list()
  for (name in all.vars(expr)) {
    value <- (if (!is.null(data)) .subset2(data, name)) %||%
      tryCatch(get0(name, env), error = function(e) NULL)
    if (needs_reading(value) || (!is.null(value) && name %in% names(types))) {
      value <- plain_column(value, name)
      found[[name]] <- as_type(value, name, types[[name]])
    }
  }
  found
}

#' Has a variable a class that an expression could misread? Labels too long for
#' a double are left as they are.
#' @noRd
needs_reading <- function(value) {
  if (!is.object(value) || is.factor(value) || is.data.frame(value)) {
    return(FALSE)
  }
  !inherits(value, "integer64") || !requireNamespace("bit64", quietly = TRUE) ||
    !any(abs(suppressWarnings(as.double(value))) >= 2^53, na.rm = TRUE)
}

#' Data in which some variables are replaced.
#'
#' @param data List, environment or `NULL`.
#' @param variables Named list.
#' @noRd
with_replaced <- function(data, variables) {
  if (length(variables) == 0L) {
    return(data)
  }
  if (is.environment(data)) {
    return(list2env(variables, parent = data))
  }
  if (!all(names(variables) %in% names(data))) data <- as.list(data)
  class <- oldClass(data)
  data <- unclass(data)
  data[names(variables)] <- variables
  `oldClass<-`(data, class)
}

#' The data for a user's own function, with each column made plain. Arithmetic
#' on 64-bit integers would round, and would count missing codes as numbers.
#' @noRd
plain_data <- function(data) {
  hidden <- function(x) {
    inherits(x, c("integer64", "haven_labelled")) && needs_reading(x)
  }
  if (hidden(data)) {
    return(plain_column(data, "data"))
  }
  if (typeof(data) != "list" || is.null(names(data))) {
    return(data)
  }
  columns <- Filter(hidden, unclass(data))
  with_replaced(data, Map(plain_column, columns, names(columns)))
}
