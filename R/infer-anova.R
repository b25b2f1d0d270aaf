#' Compare nested fits
#'
#' With several fits, each is tested against the one before it. With one, its
#' terms are added in order, and each is tested against those before it.
#'
#' @inheritParams lr_test
#' @param object A fit from any of this package's models.
#' @param ... More fits of the same kind, to the same data.
#' @return A table of class `anova`, with the degrees of freedom, the -2 log
#'   ratio and the p-value of each step.
#' @examples
#' linear <- drm_fit(weight ~ feed, chickwts)
#' anova(linear, update(linear, tilt = "quadratic"))
#' @export
anova.tiltlik_fit <- function(object, ..., calibrate = "auto", B = 999) {
  family <- inference(object)
  if (is.null(family$nesting)) {
    abort("unsupported", "This model has no nested fits. Use lr_test().")
  }
  fits <- list(object, ...)
  same <- vapply(fits, inherits, NA, class(object)[1L])
  if (!all(same)) {
    abort(
      "argument", "anova() takes fits of one kind, and the arguments ",
      "`calibrate` and `B`; it was given ", described(fits[!same][[1L]]), "."
    )
  }
  heading <- paste0("Model ", seq_along(fits), ": ", vapply(
    fits, function(fit) fit$model_name %||% fit$data_name, ""
  ))
  if (length(fits) == 1L) {
    terms <- setdiff(object$term_labels[!is.na(coef(object))], "(Intercept)")
    tests <- lapply(seq_along(terms), function(j) {
      fit <- object
      if (j < length(terms)) fit <- family$keep_terms(object, terms[seq_len(j)])
      own <- which(fit$term_labels == terms[j] & !is.na(coef(fit)))
      lr_test(fit, names(coef(fit))[own], calibrate = calibrate, B = B)
    })
    return(test_table(
      tests, terms, c(sub("Model 1", "Model", heading), "Terms added in order")
    ))
  }
  tests <- Map(function(first, second) {
    nested_test(first, second, calibrate, B)
  }, fits[-length(fits)], fits[-1L])
  test_table(c(list(NULL), tests), seq_along(fits), heading)
}

#' Test each term of a regression
#'
#' Each term is tested against the model with all the others, as by [drop1()]
#' for [glm()].
#'
#' @inheritParams lr_test
#' @param object A fit from `tilt_glm()` or `elr_glm()`.
#' @param scope Formula or character vector: the terms to test. By default,
#'   those that no interaction contains.
#' @param ... Must be empty.
#' @return A table of class `anova`, with the degrees of freedom, the -2 log
#'   ratio and the p-value of each term. A term that the others span has no
#'   degrees of freedom and no test.
#' @examples
#' drop1(tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log"))
#' @export
drop1.tiltlik_fit <- function(object, scope, calibrate = "auto", B = 999, ...) {
  check_dots(...)
  if (is.null(object[["terms"]]) || is.null(inference(object)$nesting)) {
    abort("unsupported", "drop1() is for regressions. Use lr_test().")
  }
  if (missing(scope)) {
    scope <- drop.scope(object$terms)
  } else if (inherits(scope, "formula")) {
    scope <- labels(terms(update(formula(object$terms), scope)))
  }
  if (length(scope) > 0L) match_names(scope, labels(object$terms), "term")
  tests <- lapply(scope, function(term) {
    null <- term_null(object, term)
    if (is.null(null)) {
      return(list(parameter = 0))
    }
    lr_test(object, null, calibrate = calibrate, B = B)
  })
  test_table(tests, scope, c(
    paste("Model:", object$model_name %||% object$data_name),
    "Each term dropped in turn"
  ))
}

#' The `null` that drops a term from a regression, or `NULL` if the other terms
#' span it. An aliased column of another term can take its place.
#'
#' @param fit A regression, with a `model.matrix()` method.
#' @param term String.
#' @noRd
term_null <- function(fit, term) {
  own <- fit$term_labels == term
  known <- !is.na(coef(fit))
  if (all(known[!own])) {
    return(if (any(known[own])) names(coef(fit))[own & known])
  }
  x <- weighted_rows(fit)
  small <- x[, !own, drop = FALSE]
  small <- small[, !regression_basis(small)$aliased, drop = FALSE]
  if (ncol(small) < sum(known)) {
    large <- x[, known, drop = FALSE]
    structure(
      nesting_rows(small, large),
      dimnames = list(NULL, colnames(large))
    )
  }
}

#' A regression's design, on the rows that have weight.
#'
#' @param fit A regression, with a `model.matrix()` method.
#' @noRd
weighted_rows <- function(fit) {
  model.matrix(fit)[fit$prior.weights > 0, , drop = FALSE]
}

#' The `nesting` of two regressions. Their offsets may differ by a combination
#' of the larger one's terms.
#'
#' @param small,large Regressions, with `glm()`'s fields `y`, `prior.weights`
#'   and `offset`, and a `model.matrix()` method.
#' @param settings Function of a fit: whatever else the two must share.
#' @param named String: those things, for the message.
#' @noRd
regression_nesting <- function(small, large, settings, named) {
  shared <- function(fit) {
    list(unname(fit$y), unname(fit$prior.weights), settings(fit))
  }
  if (!identical(shared(small), shared(large))) {
    abort(
      "hypothesis", "The fits must share their rows, response, weights, ",
      named, ". Missing values can leave them with different rows."
    )
  }
  design <- function(fit) weighted_rows(fit)[, !is.na(coef(fit)), drop = FALSE]
  x <- design(large)
  rows <- nesting_rows(design(small), x)
  colnames(rows) <- colnames(x)
  moved <- (small[["offset"]] %||% 0) - (large[["offset"]] %||% 0)
  if (all(moved == 0)) {
    return(list(null = rows))
  }
  moved <- moved[large$prior.weights > 0]
  decomposition <- qr(x, tol = 1e-12)
  if (sum(qr.resid(decomposition, moved)^2) > 1e-16 * sum(moved^2)) {
    abort(
      "hypothesis", "The fits are not nested: their offsets differ by more ",
      "than the larger one's terms can supply. Compare them by AIC()."
    )
  }
  list(null = rows, rhs = drop(rows %*% qr.coef(decomposition, moved)))
}

#' @param first,second Fits of one kind, in either order.
#' @param calibrate String.
#' @param B Whole number.
#' @noRd
nested_test <- function(first, second, calibrate, B) {
  rank <- function(fit) sum(!is.na(coef(fit)))
  if (rank(first) > rank(second)) {
    return(nested_test(second, first, calibrate, B))
  }
  nesting <- inference(second)$nesting(first, second)
  lr_test(second, nesting$null, nesting$rhs, calibrate = calibrate, B = B)
}

#' An `anova` table with a row for each test.
#'
#' @param tests List of tests; `NULL` gives an empty row.
#' @param labels Vector of row names.
#' @param heading Character vector: lines to print above it.
#' @noRd
test_table <- function(tests, labels, heading) {
  column <- function(field) {
    vapply(tests, function(test) as.double(test[[field]][1L] %||% NA), 1)
  }
  table <- data.frame(
    Df = column("parameter"), LR = column("statistic"),
    "Pr(>LR)" = column("p.value"),
    row.names = labels, check.names = FALSE
  )
  gathered <- function(field) unique(unlist(lapply(tests, `[[`, field)))
  structure(
    table,
    heading = c(gathered("method"), "", heading, gathered("notes"), ""),
    class = c("tiltlik_anova", "anova", "data.frame")
  )
}

#' The rows L for which `large %*% theta` lies in the span of `small` just when
#' L theta = 0. Stops if the designs are not nested.
#'
#' @param small,large Design matrices of full column rank, on the same rows.
#' @noRd
nesting_rows <- function(small, large) {
  decomposition <- qr(large, tol = 1e-12)
  left <- colSums(qr.resid(decomposition, small)^2)
  spread <- colSums(scale(small, scale = FALSE)^2)
  if (ncol(small) >= ncol(large) ||
    any(left > 1e-12 * spread + 1e-24 * colSums(small^2))) {
    abort(
      "hypothesis", "The fits are not nested: the terms of one must be fewer ",
      "than the other's, and be combinations of them. Compare them by AIC()."
    )
  }
  # Work in the orthonormal basis of `large`, then map back to its columns.
  inner <- qr.qty(decomposition, small)[seq_len(ncol(large)), , drop = FALSE]
  basis <- qr.Q(qr(inner, tol = 0), complete = TRUE)
  across <- basis[, seq(ncol(small) + 1L, ncol(large)), drop = FALSE]
  rows <- crossprod(across, qr.R(decomposition))
  rows[t(t(abs(rows)) < 1e-11 * sqrt(colSums(large^2)))] <- 0
  unname(rows)
}
