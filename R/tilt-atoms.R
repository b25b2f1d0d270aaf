# An *atom* is a value, such as a cost of zero, whose probability is free in
# each group. It has an indicator, and the variable's other terms are 0 at it
# (Wang, Marriott and Li 2017). A tilt's `atoms` is `NULL` or a named list.

#' Check the user's `atoms`.
#'
#' @param atoms Any object: should be `NULL`, numbers, or a named list of them.
#' @noRd
check_atoms <- function(atoms) {
  if (length(atoms) == 0L) {
    return(NULL)
  }
  if (is.list(atoms) || !is.null(names(atoms))) {
    if (is.null(names(atoms)) || !all(nzchar(names(atoms)))) {
      abort(
        "argument", "Name the variable of each of `atoms`, as in ",
        "list(cost = 0), or give plain numbers for all the variables."
      )
    }
    return(lapply(as.list(atoms), check_number, "atoms", several = TRUE))
  }
  check_number(atoms, "atoms", several = TRUE)
}

#' The given atoms that occur in the data, by variable.
#'
#' @param atoms Result of `check_atoms()`.
#' @param x Data frame of measured variables.
#' @noRd
occurring_atoms <- function(atoms, x) {
  if (is.null(atoms)) {
    return(NULL)
  }
  numbers <- names(x)[vapply(x, is.double, NA)]
  if (is.list(atoms)) match_names(names(atoms), numbers, "numeric variable")
  found <- Filter(length, lapply(setNames(nm = numbers), function(name) {
    given <- if (is.list(atoms)) unlist(atoms[names(atoms) == name]) else atoms
    sort(intersect(as.double(given), x[[name]]))
  }))
  if (length(found) > 0L) found
}

#' The values at which a variable's rows heap: up to three that each hold 5% of
#' the rows, and three times as many as any other value.
#'
#' @param values Double vector.
#' @param counts Double vector, or `NULL` for one each.
#' @param group Factor.
#' @noRd
heavy_atoms <- function(values, counts, group) {
  distinct <- unique(values)
  if (length(distinct) < 8L || length(distinct) == length(values) &&
    is.null(counts)) {
    return(NULL)
  }
  codes <- match(values, distinct)
  totals <- if (is.null(counts)) tabulate(codes) else c(rowsum(counts, codes))
  top <- order(totals, decreasing = TRUE)[1:4]
  heavy <- totals[top[1:3]] >=
    pmax(3 * totals[top[2:4]], 0.05 * sum(totals), 10)
  atoms <- distinct[top[seq_len(max(0L, which(heavy)))]]
  # An indicator that is constant in a group would separate the fit.
  in_each <- function(rows) all(tabulate(group[rows], nlevels(group)) > 0L)
  atoms <- Filter(function(atom) in_each(values == atom), atoms)
  if (in_each(!values %in% atoms)) sort(atoms)
}

#' The name of an atom's indicator.
#'
#' @param variable String.
#' @param atom Double vector.
#' @noRd
atom_name <- function(variable, atom) paste(variable, "==", atom)

#' Set a term to 0 in the rows at a variable's atoms.
#'
#' @param term,values Double vectors: the term and the variable.
#' @param atoms Double vector or `NULL`.
#' @param fill Number to use in place of 0.
#' @noRd
without_atoms <- function(term, values, atoms, fill = 0) {
  if (is.null(atoms)) term else replace(term, values %in% atoms, fill)
}

#' The atoms' indicators, as a named list of terms.
#'
#' @param atoms Named list of double vectors, or `NULL`.
#' @param x Data frame of measured variables.
#' @noRd
atom_terms <- function(atoms, x) {
  do.call(c, lapply(names(atoms), function(name) {
    terms <- lapply(atoms[[name]], function(at) as.double(x[[name]] == at))
    setNames(terms, atom_name(name, atoms[[name]]))
  }))
}

#' A printout's line on a fit's atoms, or `NULL` if it was given none and found
#' none.
#'
#' @param fit A `drm_fit`.
#' @noRd
atoms_line <- function(fit) {
  atoms <- fit$tilt[["atoms"]]
  if (!is.null(atoms)) {
    names <- unlist(Map(atom_name, names(atoms), atoms))
    paste("Atoms, with a free probability in each group:", listed(names, ""))
  } else if (!is.null(fit$settings[["atoms"]])) {
    "Atoms: none of the given values occurs in the data"
  }
}

#' Which rows have some variable at an atom?
#'
#' @param x Data frame of measured variables.
#' @param atoms Named list of double vectors, or `NULL`.
#' @noRd
at_any_atom <- function(x, atoms) {
  Reduce(`|`, Map(`%in%`, as.list(x)[names(atoms)], atoms), logical(nrow(x)))
}
