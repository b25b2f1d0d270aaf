# Timing and reporting for the benchmarks. Each bench-*.R script returns a data
# frame of rows from `speed_row()` and `limit_row()`.

#' The mean elapsed seconds of a call that is made `repeats` times.
#'
#' @param run Function of no arguments.
#' @param repeats Integer.
timed <- function(run, repeats = 1L) {
  gc()
  began <- Sys.time()
  for (i in seq_len(repeats)) run()
  as.double(Sys.time() - began, units = "secs") / repeats
}

#' The median elapsed seconds of a call, after one run to warm up. Quick calls
#' are repeated within each timing, and a slow one is timed only once.
#'
#' @param run Function of no arguments.
#' @param times Integer: the number of timings.
seconds <- function(run, times = 7L) {
  first <- timed(run)
  if (first > 5) {
    return(first)
  }
  repeats <- max(1L, floor(0.1 / max(timed(run), 1e-5)))
  median(replicate(if (first > 1) 3L else times, timed(run, repeats)))
}

#' The peak resident memory, in megabytes, of a new R process that runs `code`.
#' It is `NA` where the system has no /proc.
#'
#' @param code A quoted expression.
peak_megabytes <- function(code) {
  if (!file.exists("/proc/self/status")) {
    return(NA_real_)
  }
  script <- tempfile(fileext = ".R")
  writeLines(c(
    "library(tiltlik); options(tiltlik.threads = 1)", deparse(code),
    "cat('\\n', grep('VmHWM', readLines('/proc/self/status'), value = TRUE))"
  ), script)
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE)
  as.double(gsub("[^0-9]", "", output[length(output)])) / 1024
}

#' Is a peer here, or can it be installed from CRAN?
#'
#' @param package String.
has_peer <- function(package) {
  length(install_missing(package, .libPaths()[1L])) == 0L
}

#' Stop unless both sides gave the same answer.
#'
#' @param ours,theirs Numeric vectors.
#' @param tolerance Number: the largest mean relative difference allowed.
check_agreement <- function(ours, theirs, tolerance) {
  same <- all.equal(as.vector(ours), as.vector(theirs), tolerance = tolerance)
  if (!isTRUE(same)) stop("The two sides disagree: ", same, call. = FALSE)
}

#' One result: how many times as fast as the peer we are.
#'
#' @param work String: what was timed.
#' @param peer String: the package, or the function, compared with.
#' @param ours,theirs Numbers: seconds.
#' @param target Number: the least ratio wanted, or `NA` for none.
speed_row <- function(work, peer, ours, theirs, target) {
  if (nzchar(system.file(package = peer))) {
    peer <- paste(peer, utils::packageVersion(peer))
  }
  data.frame(
    work, peer, ours, theirs,
    value = theirs / ours, unit = "times as fast", target,
    met = theirs / ours >= target
  )
}

#' One result that must stay under a limit, such as memory or growth.
#'
#' @param work String: what was measured.
#' @param value Number.
#' @param unit String.
#' @param target Number: the limit.
limit_row <- function(work, value, unit, target) {
  data.frame(
    work,
    peer = "", ours = NA, theirs = NA, value, unit, target,
    met = value <= target
  )
}
