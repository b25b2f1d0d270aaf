# From formula and data to checked columns: the steps that all families share.
# frame-groups.R reads `y ~ group`, and frame-regression.R reads `y ~ x`.

#' @param data A data frame, list, matrix, environment or `NULL`.
#' @return Something that `eval()` accepts as a frame.
#' @noRd
check_data <- function(data) {
  if (is.matrix(data) || is.table(data)) {
    return(as.data.frame(data))
  }
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    abort(
      "argument", "`data` must be a data frame; it is ", described(data), "."
    )
  }
  data
}

#' @param formula Any object: should be a formula, or a string that holds one.
#' @param example String: a good formula, for the message.
#' @param env Environment: where a string's variables live.
#' @noRd
check_formula <- function(formula, example, env) {
  if (is.character(formula) && length(formula) == 1L) {
    formula <- tryCatch(as.formula(formula, env), error = function(e) formula)
  }
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    abort(
      "formula", "`formula` must have two sides, as in ", example, "; it is ",
      described(formula), "."
    )
  }
  formula
}

#' An expression's label: a name verbatim, anything else deparsed.
#'
#' @param expr A language object.
#' @noRd
label_of <- function(expr) {
  if (is.name(expr)) as.character(expr) else deparse1(expr)
}

#' Terms' names with each variable as the user spelt it, without R's quoting.
#'
#' @param names Character vector.
#' @noRd
verbatim <- function(names) {
  quoted <- grepl("`", names, fixed = TRUE)
  found <- gregexpr("`([^`\\\\]|\\\\.)*`", names[quoted])
  regmatches(names[quoted], found) <- lapply(
    regmatches(names[quoted], found),
    function(parts) gsub("^`|`$|\\\\(.)", "\\1", parts)
  )
  names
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

#' Run code that evaluates the user's expression, and class its errors.
#'
#' @param code Promise: the evaluation.
#' @param expr A language object: what the user wrote.
#' @param data List or `NULL`: where its variables should be.
#' @param env Environment: where else they may be.
#' @noRd
with_variables <- function(code, expr, data, env) {
  withCallingHandlers(code, error = function(e) {
    if (inherits(e, "tiltlik_error")) {
      return()
    }
    unknown <- Filter(function(name) {
      value <- get0(name, env)
      is.null(value) || is.function(value)
    }, setdiff(all.vars(expr), c(names(data), ".")))
    if (length(unknown) > 0L) {
      abort(
        "argument", "Unknown variable: ", listed(unknown), ".",
        if (length(names(data)) > 0L) {
          c(" The choices are ", listed(names(data), most = 30L), ".")
        }
      )
    }
    abort(
      "formula", "Could not evaluate ", label_of(expr), ": ",
      conditionMessage(e)
    )
  })
}

#' @param expr A language object.
#' @param data List or `NULL`: searched first.
#' @param env Environment: searched next.
#' @noRd
eval_column <- function(expr, data, env) {
  if (is.name(expr) && is.list(data)) {
    value <- .subset2(data, as.character(expr))
    if (!is.null(value)) {
      return(value)
    }
  }
  value <- with_variables(eval(expr, data, env), expr, data, env)
  # A missing column called `time` or `weights` would find R's function.
  if (is.function(value)) {
    with_variables(stop("it is a function"), expr, data, env)
  }
  value
}

#' Evaluate arguments such as `weights` and `subset`, which may name columns.
#'
#' @param names Character vector: arguments of the function running in `frame`.
#' @param data List or `NULL`.
#' @param frame Environment: that function's frame.
#' @param env Environment: its caller's frame.
#' @return A named list of those that were given and are not `NULL`.
#' @noRd
eval_extras <- function(names, data, frame, env) {
  extras <- list()
  for (name in names) {
    symbol <- as.name(name)
    if (eval(call("missing", symbol), frame)) next
    expr <- eval(call("substitute", symbol), frame)
    extras[[name]] <- if (any(all.vars(expr) %in% names(data))) {
      eval_column(expr, data, env)
    } else {
      with_variables(frame[[name]], expr, data, env)
    }
  }
  extras
}

#' A column as a plain double vector, whatever class it came in.
#'
#' @param values A vector or one-column matrix.
#' @param name String: the column's name.
#' @noRd
as_number_column <- function(values, name) {
  if (is.double(values) && is.null(attributes(values))) {
    return(values)
  }
  if (is.character(values) || is.factor(values)) {
    text <- as.character(values[!is.na(values)])
    bad <- c(text[is.na(suppressWarnings(as.numeric(text)))], text)[1L]
    abort(
      "data", "`", name, "` must hold numbers, but it is ",
      if (is.factor(values)) "a factor" else "text", " with the value \"", bad,
      "\". Clean it, then convert it with as.numeric(as.character())."
    )
  }
  if (inherits(values, "integer64")) values <- as.double(values)
  if (!typeof(values) %in% c("double", "integer", "logical") ||
    NCOL(values) != 1L) {
    abort(
      "data", "`", name, "` must be one column of numbers; it is ",
      described(values), "."
    )
  }
  # is.na() knows the missing codes that labelled columns declare.
  absent <- if (is.object(values)) as.vector(is.na(values))
  attributes(values) <- NULL
  values <- as.double(values)
  if (any(absent)) values[absent] <- NA_real_
  values
}

#' @param values Double vector with no `NA`.
#' @param name String: the column's name.
#' @return Its range.
#' @noRd
check_finite <- function(values, name) {
  range <- cpp_range(values)
  if (length(values) > 0L && !all(is.finite(range))) {
    abort(
      "data", "`", name, "` is infinite in ",
      counted(sum(is.infinite(values)), "row"), ". Remove or recode them."
    )
  }
  range
}

#' Stop unless a column is finite and varies by more than rounding error.
#'
#' @param values Double vector with no `NA`.
#' @param name String: the column's name.
#' @noRd
check_varies <- function(values, name) {
  range <- check_finite(values, name)
  if (range[2L] - range[1L] <= 1e-15 * max(abs(range))) {
    abort(
      "data", "`", name, "` is constant: every value is ", format(range[1L]),
      ". It carries no information, so leave it out."
    )
  }
}

#' @param weights A vector of counts, perhaps with `NA`.
#' @noRd
check_weights <- function(weights) {
  weights <- as_number_column(weights, "weights")
  known <- weights[!is.na(weights)]
  check_finite(known, "weights")
  if (any(known < 0)) {
    abort(
      "data", "`weights` is negative in ", counted(sum(known < 0), "row"),
      ". Weights are counts of equal rows."
    )
  }
  if (any(abs(known - round(known)) > 1e-8)) {
    abort(
      "data", "`weights` must be whole numbers, such as 3 for three equal ",
      "rows, but one is ", format(known[which.max(abs(known - round(known)))]),
      ". Sampling weights would give wrong standard errors."
    )
  }
  round(weights)
}

#' @param columns Named list of vectors or matrices.
#' @param rows Index vector.
#' @noRd
take_rows <- function(columns, rows) {
  lapply(columns, function(x) {
    if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
  })
}

#' A data frame from columns of equal length, without copying them.
#'
#' @param columns Named list.
#' @noRd
as_frame <- function(columns) {
  attributes(columns) <- list(
    names = names(columns), class = "data.frame",
    row.names = .set_row_names(NROW(columns[[1L]]))
  )
  columns
}

#' Apply `subset`, then `na.action`, to all columns together.
#'
#' @param columns Named list of plain vectors or matrices. One called
#'   `(weights)` is checked as counts.
#' @param subset Logical or numeric vector, or `NULL`.
#' @param na.action Function, its name, or `NULL` for the option's.
#' @return A list: `columns`; `rows`, their positions in the data (`NULL` if all
#'   were kept); and `na.action`, as `lm()` stores it. Rows of weight 0 are kept.
#' @noRd
select_rows <- function(columns, subset = NULL, na.action = NULL) {
  sizes <- vapply(columns, NROW, 1, USE.NAMES = FALSE)
  if (any(sizes != sizes[1L])) {
    odd <- which(sizes != sizes[1L])[1L]
    abort(
      "data", "`", names(columns)[odd], "` has ", counted(sizes[odd], "value"),
      " but `", names(columns)[1L], "` has ", sizes[1L], "."
    )
  }
  rows <- NULL
  if (!is.null(subset)) {
    rows <- subset_rows(subset, sizes[1L])
    columns <- take_rows(columns, rows)
  }
  if (!is.null(columns[["(weights)"]])) {
    columns[["(weights)"]] <- check_weights(columns[["(weights)"]])
  }
  omitted <- missing_rows(columns, na.action)
  if (!is.null(omitted)) {
    rows <- (rows %||% seq_len(sizes[1L]))[-omitted]
    columns <- take_rows(columns, -omitted)
  }
  if (NROW(columns[[1L]]) == 0L || !any((columns[["(weights)"]] %||% 1) > 0)) {
    abort(
      "data", "No rows are left after `subset`, missing values and zero ",
      "weights. Check those three."
    )
  }
  list(columns = columns, rows = rows, na.action = omitted)
}

#' @param subset Logical or numeric vector.
#' @param size Number of rows.
#' @noRd
subset_rows <- function(subset, size) {
  if (is.logical(subset) && length(subset) %in% c(1L, size)) {
    return(which(rep_len(subset, size)))
  }
  if (!is.numeric(subset) || anyNA(subset) || any(abs(subset) > size) ||
    (any(subset < 0) && any(subset > 0))) {
    abort(
      "argument", "`subset` must be a logical value for each of the ",
      counted(size, "row"), ", or row numbers; it is ", described(subset), "."
    )
  }
  seq_len(size)[subset]
}

#' The rows that `na.action` drops, or `NULL` if none has a missing value.
#'
#' @param columns Named list of vectors or matrices.
#' @param na.action Function, its name, or `NULL`.
#' @noRd
missing_rows <- function(columns, na.action) {
  # anyNA() on a factor would build is.na() of every row.
  gaps <- vapply(columns, function(x) anyNA(unclass(x)), NA)
  if (!any(gaps)) {
    return(NULL)
  }
  omitted <- tryCatch(
    {
      action <- match.fun(na.action %||% getOption("na.action", na.omit))
      attr(action(as_frame(columns[gaps])), "na.action")
    },
    error = function(e) NULL
  )
  if (is.null(omitted)) {
    abort(
      "data", "Values are missing in ", listed(names(columns)[gaps], "`"),
      ", and `na.action` did not drop their rows. Use na.omit or na.exclude."
    )
  }
  omitted
}

#' Row numbers with each row repeated as often as its count, for resampling.
#'
#' @param weights Double vector of counts, or `NULL`.
#' @param size Number of rows.
#' @noRd
repeated_rows <- function(weights, size) {
  if (is.null(weights)) {
    return(seq_len(size))
  }
  check_limit(
    sum(weights), 5e7, "row",
    "Resampling repeats each row by its weight; use a method without it."
  )
  rep.int(seq_len(size), weights)
}

#' A sentence on the rows dropped for missing values, or `NULL`.
#'
#' @param na.action The `na.action` field of a fit.
#' @noRd
missing_note <- function(na.action) {
  if (length(na.action) > 0L) {
    paste(counted(length(na.action), "row"), "dropped for missing values.")
  }
}
