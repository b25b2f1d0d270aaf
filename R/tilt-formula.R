# A tilt whose terms the user gives as a formula.

#' @export
settle_tilt.formula_tilt <- function(tilt, frame, settings) {
  formula <- settings$tilt
  x <- frame$x
  # Any other column would not be rebuilt for new rows; constants are fine.
  for (name in setdiff(all.vars(formula), c(names(x), "."))) {
    value <- get0(name, environment(formula))
    if (is.null(value) || NROW(value) == nrow(x)) {
      match_names(name, names(x), "measured variable in `tilt`")
    }
  }
  tilt$types <- frame[["types"]]
  frame <- formula_tilt_frame(terms(formula, data = x), x, tilt$types)
  terms <- attr(frame, "terms")
  if (length(labels(terms)) == 0L || !is.null(attr(terms, "offset"))) {
    abort("formula", "`tilt` needs at least one term, and takes no offset.")
  }
  attr(terms, "intercept") <- 1L
  discrete <- vapply(frame, function(v) is.factor(v) || is.character(v), NA)
  check_coefficient_limit(design_width(terms, frame))
  levels <- lapply(frame[discrete], function(v) levels(as.factor(v)))
  c(tilt, list(terms = terms, levels = levels))
}

#' @param terms Terms object.
#' @param x Data frame of measured variables.
#' @param types List from `column_types()`, or `NULL`.
#' @noRd
formula_tilt_frame <- function(terms, x, types) {
  # A term's NaN is reported as an error, by its name.
  suppressWarnings(with_column_classes(
    function(x) raw_model_frame(terms, x), x, types, terms
  ))
}

#' @export
tilt_terms.formula_tilt <- function(tilt, x) {
  frame <- formula_tilt_frame(tilt$terms, x, tilt[["types"]])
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
