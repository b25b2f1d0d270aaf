# Column types. One step turns any column into numbers or labels, records the
# units of times, and puts new data and hypotheses into the same units.

#' Undo what a storage class hides: 64-bit integers, declared missing codes,
#' one-dimensional arrays, and times that are not stored as one number.
#'
#' @param values Any column.
#' @param name String: the column's name.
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
  if (!is.null(range)) absent <- absent | codes >= range[1L] & codes <= range[2L]
  codes[which(absent)] <- NA
  `oldClass<-`(codes, oldClass(values))
}

#' What must be known to read another column in this one's units.
#'
#' @param values A column from `plain_column()`.
#' @return A list of `class` and any `units` or `zone`; `NULL` for a column that
#'   has no units.
#' @noRd
column_type <- function(values) {
  if (!is.object(values)) {
    NULL
  } else if (inherits(values, "difftime")) {
    list(class = "difftime", units = attr(values, "units"))
  } else if (inherits(values, "units")) {
    list(class = "units", units = attr(values, "units"))
  } else if (inherits(values, "Date")) {
    list(class = "Date")
  } else if (inherits(values, "POSIXct")) {
    list(class = "POSIXct", zone = c(attr(values, "tzone"), "")[1L])
  }
}

#' The types of the columns that have units: a fit's field `types`.
#'
#' @param columns Named list of columns from `plain_column()`.
#' @noRd
column_types <- function(columns) {
  types <- lapply(columns, column_type)
  types[lengths(types) > 0L]
}

#' One variable's type in a fit, or `NULL` if the fit recorded no types.
#'
#' @param types List from `column_types()`, or `NULL`.
#' @param name String: the variable's name.
#' @noRd
type_of <- function(types, name) {
  if (!is.null(types)) types[[name]] %||% list(class = "numeric")
}

#' A column in the class and units of a fitted one. Plain numbers are taken to
#' be in those units already.
#'
#' @param values A column from `plain_column()`.
#' @param name String: the column's name.
#' @param type List from `type_of()`, or `NULL` to change nothing.
#' @noRd
as_type <- function(values, name, type) {
  own <- column_type(values)
  if (is.null(type) || identical(own %||% list(class = "numeric"), type)) {
    return(values)
  }
  dated <- c("Date", "POSIXct")
  if (type$class %in% dated && (is.character(values) || is.factor(values))) {
    return(parsed_dates(as.character(values), name, type))
  }
  if (is.null(own)) {
    return(with_units(as_number_column(values, name), type))
  }
  if (all(c(own$class, type$class) %in% dated)) {
    return(converted_dates(values, type))
  }
  if (own$class != type$class) {
    abort(
      "data", "`", name, "` holds ", type_words(own), " here, but ",
      type_words(type), " in the data. Give it in the same form."
    )
  }
  with_variables(
    units(values) <- type$units, as.name(name), setNames(list(1), name),
    emptyenv()
  )
  values
}

#' Give plain numbers the class of a type.
#'
#' @param values Double vector.
#' @param type List from `type_of()`.
#' @noRd
with_units <- function(values, type) {
  switch(type$class,
    numeric = values,
    Date = .Date(values),
    POSIXct = .POSIXct(values, type$zone),
    structure(values, units = type$units, class = type$class)
  )
}

#' Dates as times of day in a zone, or times as dates with a fraction of a day.
#'
#' @param values A `Date` or `POSIXct` vector.
#' @param type List from `type_of()`.
#' @noRd
converted_dates <- function(values, type) {
  if (type$class == "Date") {
    clock <- as.POSIXlt(values)
    as.Date(clock) + (clock$hour + clock$min / 60 + clock$sec / 3600) / 24
  } else if (inherits(values, "Date")) {
    as.POSIXct(format(values), type$zone, format = "%Y-%m-%d")
  } else {
    .POSIXct(as.double(values), type$zone)
  }
}

#' Read dates written with the year first. Any other order is ambiguous.
#'
#' @param text Character vector.
#' @param name String: the column's name.
#' @param type List from `type_of()`.
#' @noRd
parsed_dates <- function(text, name, type) {
  pattern <- "^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}(:[0-9]{2}){1,2})?$"
  full <- paste0(chartr("T", " ", text), substring(" 00:00:00", nchar(text) - 9))
  times <- as.POSIXct(full, type$zone %||% "UTC", format = "%Y-%m-%d %H:%M:%S")
  bad <- !is.na(text) & (is.na(times) | !grepl(pattern, text))
  if (any(bad)) {
    abort(
      "data", "`", name, "` must hold dates, but it has the value ",
      listed(text[bad][1L]), ". Write a date as in \"2020-01-31\"."
    )
  }
  converted_dates(times, type)
}

#' A type in words, for a message.
#'
#' @param type List from `type_of()`.
#' @noRd
type_words <- function(type) {
  switch(type$class,
    numeric = "plain numbers",
    difftime = paste("durations in", type$units),
    units = "numbers with units",
    Date = "dates",
    POSIXct = "dates with times"
  )
}

#' A column as a plain double vector, whatever class it came in.
#'
#' @param values A vector or one-column matrix.
#' @param name String: the column's name.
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

#' An argument such as `at` or `null` as numbers in its variable's units, with
#' its names. What is not a time or a stored number is left for the caller's
#' own check.
#'
#' @param value Any object.
#' @param name String: the argument's name.
#' @param types List from `column_types()`, or `NULL`.
#' @param variables Character vector: the variables whose units `value` is in.
#' @noRd
in_fitted_units <- function(value, name, types = NULL, variables = NULL) {
  type <- unique(lapply(variables, type_of, types = types))
  type <- if (length(type) == 1L) type[[1L]]
  dated <- is.character(value) && any(type$class %in% c("Date", "POSIXct"))
  if (!is.object(value) && !dated) {
    return(value)
  }
  value <- plain_column(value, name)
  timed <- !is.null(column_type(value))
  if (timed && is.null(type)) {
    abort(
      "argument", "`", name, "` holds ", type_words(column_type(value)),
      ", which cannot be matched to this fit's units. Give plain numbers, in ",
      "the units that the fit prints."
    )
  }
  if (!timed && !dated && !inherits(value, "haven_labelled")) {
    return(value)
  }
  setNames(as_number_column(value, name, type), names(value))
}

#' Evaluate the user's expression on measured variables with their classes back,
#' so that a date compares with "2020-01-31". R has no logarithm or power of a
#' time, so such an expression gets the numbers.
#'
#' @param evaluate Function of a data frame like `x`.
#' @param x Data frame of measured variables.
#' @param types List from `column_types()`, or `NULL`.
#' @param expr A language object: what `evaluate` evaluates.
#' @noRd
with_column_classes <- function(evaluate, x, types, expr) {
  timed <- intersect(intersect(all.vars(expr), names(types)), names(x))
  if (length(timed) == 0L) {
    return(evaluate(x))
  }
  classed <- x
  classed[timed] <- Map(with_units, x[timed], types[timed])
  # A number would be compared with a string as text.
  if (any(grepl("\"", deparse(expr), fixed = TRUE))) {
    return(evaluate(classed))
  }
  tryCatch(evaluate(classed), tiltlik_error = function(e) evaluate(x))
}

#' The variables of an expression that have a class, each made plain, and put
#' into the fit's units if there are `types`.
#'
#' @param expr A language object.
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
#'
#' @param value Any object.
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
#'
#' @param data Any object.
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
