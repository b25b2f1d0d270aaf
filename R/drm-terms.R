# The values of a settled tilt's terms, for the fitted rows or new ones.

#' A tilt's terms for some rows.
#'
#' @param tilt A settled tilt.
#' @param x Data frame of measured variables.
#' @return A named list of double vectors. Where columns share a formula's term,
#'   the attribute `labels` says which.
#' @noRd
tilt_terms <- function(tilt, x) {
  switch(tilt$kind,
    named = {
      first <- first_order_terms(tilt, x)
      c(first, product_terms(first, tilt$centres))
    },
    formula = formula_terms(tilt, x),
    boxcox = boxcox_terms(tilt, x),
    custom = custom_terms(tilt, x)
  )
}

#' Numbers come first, then their logarithms, then factors' indicators.
#'
#' @param tilt A named tilt.
#' @param x Data frame of measured variables.
#' @noRd
first_order_terms <- function(tilt, x) {
  x <- as.list(x)
  numbers <- vapply(x, is.double, NA)
  terms <- c(
    if (tilt$plain) x[numbers], if (tilt$log) log_terms(x, tilt$label)
  )
  for (name in names(x)[!numbers]) {
    for (level in levels(x[[name]])[-1L]) {
      indicator <- list(as.double(x[[name]] == level))
      terms <- c(terms, setNames(indicator, paste0(name, level)))
    }
  }
  terms
}

#' @param x List of measured variables.
#' @param label String: the tilt's name, for the message.
#' @noRd
log_terms <- function(x, label) {
  logs <- Map(function(values, name) {
    values <- as_number_column(values, name)
    if (cpp_range(values)[1L] <= 0) {
      abort(
        "data", "`", name, "` is zero or negative in ",
        counted(sum(values <= 0, na.rm = TRUE), "row"), ", but the ", label,
        " tilt takes its logarithm. Use another tilt."
      )
    }
    cpp_log(values)
  }, x, names(x))
  setNames(logs, paste0("log(", names(x), ")"))
}

#' The pairs of terms to multiply, a row each. A term's products come after
#' those of all earlier terms, so they are aliased whenever it is.
#'
#' @param count Integer.
#' @noRd
product_pairs <- function(count) {
  cbind(sequence(seq_len(count)), rep(seq_len(count), seq_len(count)))
}

#' @param first Named list of first-order terms.
#' @param centres Numeric vector for the leading ones, or `NULL` for no
#'   products.
#' @noRd
product_terms <- function(first, centres) {
  if (length(centres) == 0L) {
    return(NULL)
  }
  pairs <- product_pairs(length(centres))
  centred <- Map(`-`, first[seq_along(centres)], centres)
  left <- names(centred)[pairs[, 1L]]
  right <- names(centred)[pairs[, 2L]]
  setNames(
    Map(`*`, centred[pairs[, 1L]], centred[pairs[, 2L]]),
    ifelse(left == right, paste0(left, "^2"), paste0(left, ":", right))
  )
}

#' The matrix that turns coefficients of centred products into those of the
#' products as users know them.
#'
#' @param centres Numeric vector, or `NULL`.
#' @param width Integer: the number of terms, with the intercept.
#' @noRd
uncentring <- function(centres, width) {
  map <- diag(width)
  pairs <- product_pairs(length(centres))
  for (j in seq_len(nrow(pairs))) {
    column <- width - nrow(pairs) + j
    pair <- pairs[j, ]
    map[1L, column] <- prod(centres[pair])
    map[1L + pair[1L], column] <- -centres[[pair[2L]]]
    map[1L + pair[2L], column] <- map[1L + pair[2L], column] -
      centres[[pair[1L]]]
  }
  map
}

#' @param tilt A formula tilt.
#' @param x Data frame of measured variables.
#' @noRd
formula_terms <- function(tilt, x) {
  frame <- formula_tilt_frame(tilt$terms, x)
  for (name in names(tilt$levels)) {
    frame[[name]] <- as_known_levels(frame[[name]], tilt$levels[[name]], name)
  }
  contrasts <- if (length(tilt$levels) > 0L) {
    lapply(tilt$levels, function(levels) "contr.treatment")
  }
  design <- with_variables(
    model.matrix(tilt$terms, frame, contrasts), tilt$terms, x,
    environment(tilt$terms)
  )
  names <- verbatim(colnames(design)[-1L])
  labels <- verbatim(labels(tilt$terms))[attr(design, "assign")]
  structure(setNames(table_columns(design)[-1L], names), labels = labels)
}

#' Stop unless every term is finite.
#'
#' @param terms Named list of double vectors.
#' @noRd
check_terms <- function(terms) {
  for (j in seq_along(terms)) {
    if (anyNA(terms[[j]]) || !all(is.finite(cpp_range(terms[[j]])))) {
      abort(
        "data", "The tilt term `", names(terms)[j], "` is not finite in ",
        counted(sum(!is.finite(terms[[j]])), "row"), ". Check for the ",
        "logarithm or root of a value that is zero or negative."
      )
    }
  }
}
