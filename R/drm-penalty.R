# The penalty in working terms, and the choice of its weight.

#' Give a core its terms and its penalty, choosing lambda if asked.
#'
#' @param core List: the groups, weights and reference.
#' @param terms Named list of double vectors.
#' @param settings List from `drm_settings()`.
#' @noRd
with_penalty <- function(core, terms, settings) {
  factor <- penalty_factors(settings$penalty_factor, names(terms))
  # Only the unpenalised terms can be aliased with each other.
  allowed <- factor > 0
  if (!all(allowed)) {
    free <- cpp_drm_basis(c(list(terms = terms[!allowed]), core), TRUE)
    allowed[which(!allowed)[free$kept]] <- TRUE
  }
  core <- with_terms(core, terms, FALSE, allowed = allowed)
  factor <- factor[core$estimable[-1L]]
  scale <- diag(core$basis$transform)[-1L]
  if (settings$standardize) scale <- scale * term_spreads(core)
  others <- length(core$sizes) - 1L
  core$penalty <- list(
    lambda = settings$lambda, q = settings$q,
    factor = rep(c(0, factor), others), scale = rep(c(1, scale), others)
  )
  if (identical(settings$lambda, "cv")) {
    lambdas <- lambda_grid(core, 30L)
    loss <- cross_validated_loss(core, lambdas, 10L, settings$control)
    core$penalty$lambda <- best_lambda(lambdas, loss$mean)
    core$penalty$candidates <- lambdas
  }
  core
}

#' @param given Numeric vector: the user's `penalty_factor`.
#' @param terms Character vector: the tilt terms' names.
#' @noRd
penalty_factors <- function(given, terms) {
  factor <- rep(1, length(terms))
  if (!is.null(names(given))) {
    factor[match_names(names(given), terms, "tilt term")] <- given
  } else if (length(given) %in% c(1L, length(terms))) {
    factor[] <- given
  } else {
    abort(
      "argument", "`penalty_factor` has ", counted(length(given), "value"),
      ". Give one, or one for each of ", listed(terms), "."
    )
  }
  if (all(factor == 0)) {
    abort(
      "argument", "`penalty_factor` is 0 for every term. For no penalty, use ",
      "`lambda = 0`."
    )
  }
  factor
}

#' Each term's pooled standard deviation, with divisor n.
#'
#' @param core List with terms.
#' @noRd
term_spreads <- function(core) {
  total <- sum(core$sizes)
  vapply(core$terms, function(values) {
    if (is.null(core$weights)) {
      return(sd(values) * sqrt(1 - 1 / total))
    }
    centred <- values - sum(core$weights * values) / total
    sqrt(sum(core$weights * centred^2) / total)
  }, 1)
}

#' Falling values of lambda, from one that leaves almost nothing of any slope to
#' one that hardly shrinks. They ignore the labels, so permutations share them.
#'
#' @param core List with a penalty.
#' @param count Integer.
#' @noRd
lambda_grid <- function(core, count) {
  penalty <- core$penalty
  slopes <- seq_along(core$terms) + 1L
  share <- core$sizes / sum(core$sizes)
  information <- sum(core$sizes) * max(share * (1 - share))
  # At these values, a slope of one per standard deviation costs `information`.
  unit <- penalty$scale[slopes] /
    (diag(core$basis$transform)[slopes] * term_spreads(core))
  even <- information / (penalty$factor[slopes] * unit^penalty$q)
  even <- even[is.finite(even)]
  top <- max(even) * 30^max(penalty$q - 1, 0)
  exp(seq(log(top), log(min(even) / 1e3), length.out = count))
}

#' How many folds every group can be dealt among.
#'
#' @param core List.
#' @param wanted Integer.
#' @noRd
fold_count <- function(core, wanted) {
  units <- if (is.null(core$cluster)) {
    core$sizes
  } else {
    tapply(core$cluster, core$group, function(x) length(unique(x)))
  }
  if (min(units) < 2) {
    abort(
      "data", "Cross-validation needs two rows, or clusters, in every group, ",
      "but ", listed(names(core$sizes)[units < 2]), " has one. Give `lambda` ",
      "as a number."
    )
  }
  as.integer(min(wanted, units))
}

#' The held-out deviance per row, and its standard error across folds.
#'
#' @param core List with a penalty.
#' @param lambdas Falling numeric vector.
#' @param folds Integer: how many are wanted.
#' @param control A `tilt_control`.
#' @noRd
cross_validated_loss <- function(core, lambdas, folds, control) {
  plan <- list(lambdas = lambdas, folds = fold_count(core, folds))
  core$penalty$lambda <- 0
  deviance <- run_replicates(
    plan$folds, core_worker(cpp_drm_folds, repeated_core(core), plan, control),
    control, "Cross-validating"
  )
  per_row <- deviance * plan$folds / sum(core$sizes)
  list(
    mean = colMeans(per_row), error = apply(per_row, 2L, sd) / sqrt(plan$folds),
    folds = plan$folds
  )
}

#' The largest lambda whose loss is least, to within rounding.
#'
#' @param lambdas Falling numeric vector.
#' @param loss Numeric vector, `NA` where a fold's fit failed.
#' @noRd
best_lambda <- function(lambdas, loss) {
  if (all(is.na(loss))) {
    abort(
      "unsupported", "Cross-validation failed at every lambda, as it does ",
      "when unpenalised terms separate the groups. Penalise every term."
    )
  }
  lambdas[which(loss <= min(loss, na.rm = TRUE) * (1 + 1e-9))[1L]]
}
