# Reads `cluster` and `design`, which say how the rows were sampled.
#
# A fit keeps them in its field `sampling`: `NULL` for independent rows; a list
# of `cluster`, an integer code for each stored row, and the codes' `labels`; or
# a list of the survey `design` and `rows`, the position in it of each stored
# row.

#' Where a formula's variables are: in the data, or in the survey design.
#'
#' @param data,design The user's arguments.
#' @noRd
sampled_data <- function(data, design) {
  if (is.null(design)) {
    return(check_data(data))
  }
  if (!inherits(design, c("survey.design", "svyrep.design"))) {
    abort(
      "argument", "`design` must come from survey::svydesign() or ",
      "survey::svrepdesign(); it is ", described(design), "."
    )
  }
  if (!is.null(data)) {
    abort("argument", "`design` holds the data already. Leave out `data`.")
  }
  check_installed("survey", "`design`")
  model.frame(design)
}

#' Add a design's weights to the rows' other columns. They are scaled to a mean
#' of 1, so that a total count is still about the number of rows.
#'
#' @param extras Named list from `eval_extras()`.
#' @param design A survey design, or `NULL`.
#' @noRd
with_design_weights <- function(extras, design) {
  if (is.null(design)) {
    return(extras)
  }
  given <- intersect(c("weights", "cluster"), names(extras))
  if (length(given) > 0L) {
    abort(
      "argument", "`design` holds the weights and clusters already. Leave out ",
      listed(given, "`"), "."
    )
  }
  weights <- as.vector(weights(design, "sampling"))
  if (any(weights < 0)) {
    abort(
      "data", "`design` has negative weights, which a likelihood cannot take. ",
      "Calibrate it with `bounds = c(0, Inf)`."
    )
  }
  # With I(), the class survives the subsetting of rows.
  extras$weights <- I(weights / mean(weights[weights > 0]))
  class(extras$weights) <- c("sampling_weights", "AsIs")
  extras
}

#' The field `sampling` of a fit.
#'
#' @param cluster Vector with a label for each stored row, or `NULL`.
#' @param design A survey design, or `NULL`.
#' @param rows Integer vector: the stored rows' positions in the data, or `NULL`
#'   if all were kept.
#' @param names Character vector or `NULL`: the name of each code in `cluster`.
#' @noRd
new_sampling <- function(cluster, design, rows, names = NULL) {
  if (!is.null(design)) {
    return(list(design = design, rows = rows %||% seq_len(nrow(design))))
  }
  if (is.null(cluster)) {
    return(NULL)
  }
  labels <- unique(cluster)
  codes <- match(cluster, labels)
  if (max(codes) < 2L) {
    abort("data", "`cluster` has only one value. At least two are needed.")
  }
  list(cluster = codes, labels = names[labels] %||% as.character(labels))
}

#' How a fit's rows were sampled. A density ratio fit keeps its clusters in a
#' field of their own.
#'
#' @param fit A `tiltlik_fit`.
#' @noRd
sampling_of <- function(fit) {
  cluster <- .subset2(fit, "cluster")
  .subset2(fit, "sampling") %||% if (!is.null(cluster)) list(cluster = cluster)
}

#' Has a fit neither clusters nor a survey design?
#'
#' @param fit A `tiltlik_fit`.
#' @noRd
is_independent <- function(fit) is.null(sampling_of(fit))

#' Has a fit a survey design?
#'
#' @param fit A `tiltlik_fit`.
#' @noRd
has_design <- function(fit) !is.null(.subset2(fit, "sampling")$design)
