# What became of the search for a semiparametric GLM's maximum.

#' Add the status, a note that explains it, and `escape`: for each coefficient,
#' the sign with which it grows without end, or 0.
#'
#' @param fit Named list: a fit under construction.
#' @param found List from `solve_tilt_glm()`.
#' @noRd
add_tilt_glm_status <- function(fit, found) {
  status <- found$status
  fit$diverged <- status == "separated"
  # The masses have no finite maximum, though the coefficients have.
  if (status == "converged" && found$split > 0L && fit$barrier == 0) {
    status <- if (found$clearance < 1) "boundary" else "separated"
  }
  escape <- numeric(ncol(fit$x))
  if (fit$diverged) {
    escape <- drop(fit$basis$transform %*% found$escape)
    size <- abs(escape) / sqrt(rowSums(fit$basis$transform^2))
    escape[!(size > 1e-4 * max(size, na.rm = TRUE)) %in% TRUE] <- 0
  }
  note <- if (fit$diverged) {
    paste0(
      "the terms predict some responses perfectly, so ",
      listed(colnames(fit$x)[escape != 0]), " can grow without end, and there ",
      "are no standard errors. Use ",
      if (models_mean(fit)) "`barrier = 1` or ", "fewer terms."
    )
  } else if (status == "boundary") {
    paste(
      "the best maximum puts a fitted mean on or next to an end of the",
      "response's range. Use `barrier = 1` for an interior fit."
    )
  } else if (status == "separated") {
    paste0(
      "the fitted means split the responses at ",
      format(fit$support[found$split]), ", so no row's distribution reaches ",
      "across that value. The coefficients are finite, but the baseline says ",
      "nothing of means between the two sides."
    )
  }
  fit[c("status", "note", "escape")] <- list(status, note, sign(escape))
  fit
}
