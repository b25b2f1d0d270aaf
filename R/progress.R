# Progress bars for long work.

#' Do work on runs of points, with a progress bar if it takes long.
#'
#' @param count Integer: the number of points.
#' @param size Number: the most points in one run.
#' @param work Function of the points' positions.
#' @param control A `tilt_control`.
#' @param label String: the progress bar's name.
#' @return A list of the results.
#' @noRd
by_chunks <- function(count, size, work, control, label = "Summing kernels") {
  size <- max(1, floor(size))
  firsts <- seq(1, by = size, length.out = ceiling(count / size))
  tick <- progress_ticker(control, label, length(firsts))
  on.exit(tick(done = TRUE))
  lapply(firsts, function(first) {
    result <- work(first:min(first + size - 1, count))
    tick()
    result
  })
}

#' A function to call after each step, or with the number of `steps` so far, and
#' with `done = TRUE` at the end. It shows a bar once a second has passed.
#'
#' @param control A `tilt_control`.
#' @param label String: the bar's name.
#' @param total Number of steps, or `NA` if unknown.
#' @noRd
progress_ticker <- function(control, label, total = NA) {
  began <- proc.time()[[3L]]
  owner <- parent.frame()
  taken <- 0L
  bar <- NULL
  function(steps = taken + 1L, done = FALSE) {
    taken <<- steps
    if (done) {
      if (!is.null(bar)) cli::cli_progress_done(bar)
    } else if (control$progress && proc.time()[[3L]] - began > 1) {
      bar <<- bar %||% cli::cli_progress_bar(
        label,
        total = total, auto_terminate = FALSE, .envir = owner
      )
      cli::cli_progress_update(id = bar, set = taken)
    }
  }
}
