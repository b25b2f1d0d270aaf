# The variance of a total over the rows of a survey design.

#' The options that change the survey package's variances.
#'
#' @noRd
survey_options <- function() {
  names <- c("lonely.psu", "adjust.domain.lonely", "ultimate.cluster")
  lapply(paste0("survey.", names), getOption)
}

#' The design variance of a total, which the survey package computes.
#'
#' @param fit A `tiltlik_fit` with a design.
#' @param terms Matrix: the weighted terms of the total, for each row that has a
#'   count. The design's other rows are outside the domain, and add zero.
#' @noRd
design_variance <- function(fit, terms) {
  check_installed("survey", "A fit with a `design`")
  known <- is.finite(colSums(terms))
  if (!all(known)) terms[, !known] <- 0
  covariance <- tryCatch(survey_covariance(fit, terms), error = function(e) {
    abort(
      "data", "The survey package could not compute this design's variance: ",
      conditionMessage(e), ".",
      if (grepl("one PSU", conditionMessage(e), fixed = TRUE)) {
        c(
          " Merge that stratum with a similar one, or set ",
          "options(survey.lonely.psu = \"adjust\")."
        )
      }
    )
  })
  variance <- new_design_variance(fit, covariance)
  variance$covariance[!known, ] <- variance$covariance[, !known] <- NA
  variance
}

#' The survey package's covariance of some weighted terms' totals.
#'
#' @inheritParams design_variance
#' @noRd
survey_covariance <- function(fit, terms) {
  if (has_replicates(fit)) {
    return(replicated_total_covariance(fit, terms))
  }
  design <- sampling_of(fit)$design
  terms <- in_all_rows(terms, design_rows(fit), nrow(design))
  # For the usual design, this is `svytotal()` without its copies of the terms.
  if (class(design)[1L] == "survey.design2") {
    return(survey::svyrecvar(
      terms, design$cluster, design$strata, design$fpc, design$postStrata
    ))
  }
  weights <- as.vector(weights(design, "sampling"))
  vcov(survey::svytotal(terms / replace(weights, weights == 0, 1), design))
}

#' A design's variance estimate.
#'
#' @inheritParams design_variance
#' @param covariance Matrix, perhaps with the survey package's attributes.
#' @noRd
new_design_variance <- function(fit, covariance) {
  structure(
    list(
      covariance = matrix(covariance, NROW(covariance)), df = sampling_df(fit)
    ),
    class = "design_variance"
  )
}

#' The positions in a fit's design of its rows that have a count.
#'
#' @inheritParams design_variance
#' @noRd
design_rows <- function(fit) counted_rows(fit, sampling_of(fit)$rows)

#' The degrees of freedom of the part of a design that a fit used.
#'
#' The survey package counts all first-stage units alike. Where a few of them
#' hold most of the weight, its intervals are too short, and Satterthwaite's
#' degrees of freedom for units with those weights are used.
#'
#' @inheritParams design_variance
#' @return The survey package's number, and then Satterthwaite's if it applies.
#' @noRd
design_df <- function(fit) {
  check_installed("survey", "A fit with a `design`")
  remembered("design_df", fit, {
    design <- sampling_of(fit)$design
    rows <- design_rows(fit)
    totals <- first_stage_weights(design, rows)
    uneven <- sum(totals)^2 < sum(totals^2) * min(20, length(totals) / 2)
    # The survey package would copy every column, and needs none.
    design$variables <- design$variables[0L]
    if (length(rows) < nrow(design)) {
      design <- design[seq_len(nrow(design)) %in% rows, ]
    }
    c(survey::degf(design), if (uneven) sum(totals^2)^2 / sum(totals^4))
  })
}

#' The total weight in each first-stage unit that was drawn at random. A design
#' of replicate weights does not say, and has none.
#'
#' @param design A survey design.
#' @param rows Integer vector: the positions in it of the rows to count.
#' @noRd
first_stage_weights <- function(design, rows) {
  if (is.null(design[["cluster"]])) {
    return(numeric())
  }
  sizes <- design$fpc
  if (!is.null(sizes$popsize)) {
    rows <- rows[sizes$sampsize[rows, 1L] < sizes$popsize[rows, 1L]]
  }
  units <- design$cluster[[1L]][rows]
  c(rowsum(weights(design, "sampling")[rows], match(units, units)))
}

#' A printout's sentences on a fit's design.
#'
#' @param fit A `tiltlik_fit` with a design.
#' @noRd
design_note <- function(fit) {
  df <- design_df(fit)
  paste0(
    "Standard errors and tests allow for the survey design, which has ",
    counted(df[1L], "degree"), " of freedom.",
    if (min(df) < df[1L]) {
      paste0(
        " A few sampling units hold most of its weight, so tests and ",
        "intervals use ", round(min(df), 1L), ". influence() shows the rows ",
        "that matter most."
      )
    }
  )
}

#' @export
variance_df.design_variance <- function(variance, contrasts, joint = FALSE) {
  rep(as.double(variance$df), if (joint) 1L else ncol(contrasts))
}
