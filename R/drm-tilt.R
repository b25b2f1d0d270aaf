# From the user's `tilt` to a settled one: plain data that gives the same terms
# for new rows.

# Each named tilt's first-order terms, and which products of them it adds.
named_tilts <- list(
  linear = list(plain = TRUE, log = FALSE, products = FALSE),
  quadratic = list(plain = TRUE, log = FALSE, products = TRUE),
  log = list(plain = FALSE, log = TRUE, products = FALSE),
  gamma = list(plain = TRUE, log = TRUE, products = FALSE),
  lognormal = list(plain = FALSE, log = TRUE, products = TRUE)
)

#' @param tilt Any object: should be a name, a formula or a `tilt_function`.
#' @noRd
check_tilt <- function(tilt) {
  if (inherits(tilt, "formula") && length(tilt) == 3L) {
    abort(
      "formula", "A formula for `tilt` has no left side, as in ~ x + log(x)."
    )
  }
  if (is.function(tilt)) {
    abort(
      "argument", "Wrap a weight function in tilt_function(w, start), or give ",
      "`tilt` as a formula such as ~ log(x)."
    )
  }
  if (inherits(tilt, c("formula", "tilt_function"))) {
    return(tilt)
  }
  check_choice(tilt, c(names(named_tilts), "boxcox"), "tilt")
}

#' Fix what a tilt takes from the data, such as knots and centres.
#'
#' @param settings List from `drm_settings()`.
#' @param x Data frame of measured variables.
#' @param groups Integer: how many there are.
#' @noRd
settle_tilt <- function(settings, x, groups) {
  tilt <- settings$tilt
  penalised <- has_penalty(settings)
  if (inherits(tilt, "formula")) {
    return(formula_tilt(tilt, x))
  }
  if (is.character(tilt) && tilt != "boxcox") {
    return(named_tilt(tilt, x, groups, penalised))
  }
  if (penalised) {
    abort(
      "unsupported", "A penalty needs a tilt whose terms are fixed. With ",
      "`lambda`, use a named tilt other than \"boxcox\", or a formula."
    )
  }
  if (is.character(tilt)) {
    list(kind = "boxcox", label = "Box-Cox")
  } else {
    c(list(kind = "custom", label = "user's"), unclass(tilt))
  }
}

#' @param name String: one of `named_tilts`.
#' @param x Data frame of measured variables.
#' @param groups Integer: how many there are.
#' @param penalised Flag. A penalty acts on the terms as given, so their
#'   products are then not centred.
#' @noRd
named_tilt <- function(name, x, groups, penalised) {
  tilt <- c(list(kind = "named", label = name), named_tilts[[name]])
  numbers <- sum(vapply(x, is.double, NA))
  indicators <- sum(vapply(x, nlevels, 1)) - (length(x) - numbers)
  check_coefficient_limit((groups - 1) * (1 + indicators +
    numbers * (tilt$plain + tilt$log + tilt$products * (numbers + 1) / 2)))
  if (tilt$products) {
    # Squaring before centring would lose the digits of years or dates.
    first <- first_order_terms(tilt, x)[seq_len(numbers)]
    tilt$centres <- vapply(first, function(values) {
      spread <- values[seq(1L, length(values), length.out = 101L)]
      if (penalised) 0 else median(spread)
    }, 1)
  }
  tilt
}

#' @param formula One-sided formula.
#' @param x Data frame of measured variables.
#' @noRd
formula_tilt <- function(formula, x) {
  # Any other column would not be rebuilt for new rows; constants are fine.
  for (name in setdiff(all.vars(formula), c(names(x), "."))) {
    value <- get0(name, environment(formula))
    if (is.null(value) || NROW(value) == nrow(x)) {
      match_names(name, names(x), "measured variable in `tilt`")
    }
  }
  frame <- formula_tilt_frame(terms(formula, data = x), x)
  terms <- attr(frame, "terms")
  if (length(labels(terms)) == 0L || !is.null(attr(terms, "offset"))) {
    abort("formula", "`tilt` needs at least one term, and takes no offset.")
  }
  attr(terms, "intercept") <- 1L
  discrete <- vapply(frame, function(v) is.factor(v) || is.character(v), NA)
  check_coefficient_limit(design_width(terms, frame))
  list(
    kind = "formula", label = deparse1(formula), terms = terms,
    levels = lapply(frame[discrete], function(v) levels(as.factor(v)))
  )
}

#' @param terms Terms object.
#' @param x Data frame of measured variables.
#' @noRd
formula_tilt_frame <- function(terms, x) {
  # A term's NaN is reported as an error, by its name.
  suppressWarnings(raw_model_frame(terms, x))
}

#' @param tilt A settled tilt.
#' @noRd
has_fixed_terms <- function(tilt) tilt$kind %in% c("named", "formula")

#' Does each of a tilt's parameters have a meaning where the groups are equal?
#'
#' @param tilt A settled tilt.
#' @noRd
is_regular <- function(tilt) tilt$regular %||% has_fixed_terms(tilt)
