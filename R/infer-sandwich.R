# Influence and the sandwich, on top of `estimating_functions()`.

#' The effect of one copy of each row on the estimable coefficients.
#'
#' @param parts List from `estimating_functions()`.
#' @noRd
row_influence <- function(parts) tcrossprod(parts$scores, parts$bread)

#' The sandwich covariance of the estimable coefficients.
#'
#' @param parts List from `estimating_functions()`.
#' @param inflation Double vector or number: a factor for each row's score.
#' @noRd
sandwich_covariance <- function(parts, inflation = 1) {
  meat <- crossprod(parts$scores * (sqrt(parts$counts) * inflation))
  parts$bread %*% tcrossprod(meat, parts$bread)
}

#' A regression's estimating functions, from its quasi-score.
#'
#' @param basis Matrix: the rows that have a count, in the fit's basis.
#' @param scale Double vector: each mean's slope over its standard deviation.
#' @param residual Double vector: the Pearson residuals.
#' @param counts Double vector.
#' @param bread Matrix with a row and a column for each of `basis`'s.
#' @param transform Matrix that takes the basis's coefficients to the estimable
#'   ones.
#' @return A list as from `estimating_functions()`, with `scale`, `residual`,
#'   `transform` and `design`, the scaled rows.
#' @noRd
regression_scores <- function(basis, scale, residual, counts, bread,
                              transform) {
  design <- basis * scale
  list(
    scores = design * residual, counts = counts, bread = transform %*% bread,
    design = design, scale = scale, residual = residual, transform = transform
  )
}

#' The leverage of one copy of each of a regression's rows.
#'
#' @param parts List from `regression_scores()`.
#' @noRd
copy_leverage <- function(parts) {
  root <- sqrt(parts$counts)
  rowSums((qr.Q(qr(parts$design * root, tol = 0)) / root)^2)
}

#' The inverse of a positive definite matrix in any units; `NA` if singular.
#'
#' @param matrix Symmetric numeric matrix.
#' @noRd
safe_inverse <- function(matrix) {
  scale <- 1 / sqrt(pmax(diag(matrix), 0))
  scale <- outer(scale, scale)
  factor <- tryCatch(chol(matrix * scale), error = function(e) NULL)
  if (is.null(factor) || !isTRUE(min(diag(factor)) > 1e-7)) {
    return(matrix * NA)
  }
  chol2inv(factor) * scale
}
