# What the studies of a wrong or chosen tilt share.

#' Does some code warn that a tilt does not fit?
#'
#' @param code Promise.
warns_of_misfit <- function(code) {
  warned <- FALSE
  withCallingHandlers(code, tiltlik_warning_lack_of_fit = function(w) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  warned
}

#' How the linear and the chosen tilt estimate one group's CDF in one sample.
#'
#' @param data Data frame of `x` and the factor `group`.
#' @param group String: the group.
#' @param at,truth Numeric vectors: some points, and the true CDF there.
#' @return A named vector: for each tilt, whether each interval covered, each
#'   squared error and whether it warned; and the empirical CDF's errors.
cdf_outcomes <- function(data, group, at, truth) {
  outcomes <- lapply(c(linear = "linear", auto = "auto"), function(tilt) {
    fit <- drm_fit(x ~ group, data, tilt)
    warned <- warns_of_misfit(cdf <- drm_cdf(fit, at, group))
    list(
      covered = covers(cdf$conf.low, cdf$conf.high, truth),
      error = (cdf$estimate - truth)^2, warned = warned
    )
  })
  empirical <- ecdf(data$x[data$group == group])(at)
  unlist(c(outcomes, list(ecdf.error = (empirical - truth)^2)))
}

#' The rows of results for many runs of `cdf_outcomes()` at three points.
#'
#' @param outcomes Matrix with a row for each run.
#' @param data String: the name of the design.
#' @param n Integer: the size of each group.
cdf_rows <- function(outcomes, data, n) {
  cells <- expand.grid(
    point = 1:3, tilt = c("linear", "auto"),
    stringsAsFactors = FALSE
  )
  means <- colMeans(outcomes)
  mean_of <- function(name) means[paste0(cells$tilt, ".", name)]
  data.frame(
    data, n,
    tilt = cells$tilt, percentile = c(10, 50, 90)[cells$point],
    runs = nrow(outcomes),
    coverage = signif(mean_of(paste0("covered", cells$point)), 4L),
    error_ratio = signif(mean_of(paste0("error", cells$point)) /
      means[paste0("ecdf.error", cells$point)], 4L),
    warned = signif(mean_of("warned"), 4L), row.names = NULL
  )
}
