# The coverage of estimates tables and their comparisons: jointly, with few
# clusters, and in samples from a finite population.
covered <- function(table, truth) covers(table$conf.low, table$conf.high, truth)

rate_rows <- function(data, n, hits) {
  do.call(rbind, lapply(colnames(hits), function(method) {
    rate_row(method, data, n, "coverage", hits[, method])
  }))
}

# The points run from the first group's 2nd percentile to the second's 98th.
band_rows <- function(n, data, tilt, transform, runs = 400L) {
  at <- seq(-2, 2.5, by = 0.25)
  truth <- cbind(pnorm(at), pnorm(at, 0.5))
  group <- gl(2L, n)
  rate_rows(data, n, simulate_runs(runs, function() {
    x <- transform(rnorm(2L * n, 0.5 * (group == "2")))
    fit <- drm_fit(x ~ group, data.frame(x, group), tilt = tilt)
    band <- drm_cdf(fit, transform(at), simultaneous = TRUE)
    gaps <- drm_compare(band, adjust = "none")
    gap <- truth[, 2L] - truth[, 1L]
    c(
      "Band for both CDFs" = all(covered(band, as.vector(truth))),
      "Band for their difference" = all(covered(gaps, gap))
    )
  }))
}

pair_rows <- function(n) {
  shapes <- c(3, 3.5, 4, 4.5)
  group <- gl(4L, n)
  pairs <- which(lower.tri(diag(4L)), arr.ind = TRUE)
  ratios <- function(values) values[pairs[, 1L]] / values[pairs[, 2L]]
  risks <- pgamma(4, shapes, lower.tail = FALSE)
  rate_rows("Four gamma groups", n, simulate_runs(400L, function() {
    data <- data.frame(x = rgamma(4L * n, shapes[group]), group)
    fit <- drm_fit(x ~ group, data, tilt = "log")
    risk <- drm_mean(fit, ~ x > 4)
    last <- function(table, scale, truth) {
      covered(drm_compare(table, scale = scale)[3L, ], truth[4L] / truth[1L])
    }
    all_pairs <- drm_compare(drm_mean(fit), "pairwise", "maxT", scale = "ratio")
    c(
      "All six ratios of means, maxT" = all(covered(all_pairs, ratios(shapes))),
      "Risk ratio" = last(risk, "ratio", risks),
      "Odds ratio" = last(risk, "odds_ratio", risks / (1 - risks)),
      "Ratio of medians" = last(
        quantile(fit, 0.5), "ratio", qgamma(0.5, shapes)
      )
    )
  }))
}

# Whether the second group's intervals, and its differences from the first,
# cover. `truth` has the two groups' CDFs at `at`, medians and means.
usual_hits <- function(fit, at, truth) {
  tables <- list(drm_cdf(fit, at), quantile(fit, 0.5), drm_mean(fit))
  hits <- Map(function(table, values) {
    c(covered(table, values)[2L], covered(drm_compare(table), diff(values)))
  }, tables, truth)
  setNames(unlist(hits), c(
    "CDF", "Difference of CDFs", "Median", "Difference of medians", "Mean",
    "Difference of means"
  ))
}

# Clusters have 5 to 35 rows, and a fifth of the variance is between them.
cluster_rows <- function(count, nested) {
  id <- rep(seq_len(count), rep_len(c(5, 5, 10, 10, 20, 20, 35, 35), count))
  second <- if (nested) id %% 2L else seq_along(id) %% 2L
  truth <- list(pnorm(0.5, c(0, 0.5)), c(0, 0.5), c(0, 0.5))
  data <- if (nested) "Clusters within groups" else "Groups within clusters"
  rate_rows(data, count, simulate_runs(600L, function() {
    x <- 0.5 * second + sqrt(0.2) * rnorm(count)[id] +
      sqrt(0.8) * rnorm(length(id))
    usual_hits(
      drm_fit(x ~ second, data.frame(x, second, id), cluster = id), 0.5, truth
    )
  }))
}

# California's schools are the population, so no tilt is exactly right.
population <- local({
  utils::data("api", package = "survey", envir = environment())
  apipop[c("api00", "sch.wide", "stype", "dnum", "snum")]
})
scores <- split(population$api00, population$sch.wide)
population_truth <- list(
  vapply(scores, function(x) mean(x <= 650), 1),
  vapply(scores, quantile, 1, 0.5, type = 1L), vapply(scores, mean, 1)
)
some_of <- function(rows, count) rows[sample.int(length(rows), count)]

stratified_sample <- function() {
  strata <- split(seq_len(nrow(population)), population$stype)
  sample <- population[unlist(Map(some_of, strata, c(100L, 50L, 50L))), ]
  sample$size <- lengths(strata)[sample$stype]
  survey::svydesign(~1, strata = ~stype, fpc = ~size, data = sample)
}

# Districts are drawn with replacement, in proportion to their size.
two_stage_sample <- function() {
  districts <- split(seq_len(nrow(population)), population$dnum)
  chosen <- sample(districts, 40L, TRUE, lengths(districts))
  rows <- lapply(chosen, function(own) some_of(own, min(length(own), 5L)))
  sample <- population[unlist(rows), ]
  sample$draw <- rep(seq_along(rows), lengths(rows))
  sample$weight <- nrow(population) / 40 / lengths(rows)[sample$draw]
  survey::svydesign(~draw, weights = ~weight, data = sample)
}

survey_rows <- function(data, n, draw, tilt = "auto", runs = 400L) {
  rate_rows(data, n, simulate_runs(runs, function() {
    fit <- drm_fit(api00 ~ sch.wide, design = draw(), tilt = tilt)
    usual_hits(fit, 650, population_truth)
  }))
}

rbind(
  cluster_rows(12L, TRUE), cluster_rows(12L, FALSE), cluster_rows(40L, TRUE),
  survey_rows("Stratified sample", 200L, stratified_sample),
  survey_rows("Two-stage sample", 40L, two_stage_sample),
  survey_rows("Stratified, quadratic", 200L, stratified_sample, "quadratic"),
  band_rows(50L, "Normal", "linear", identity),
  band_rows(50L, "Lognormal, auto tilt", "auto", exp, 250L),
  pair_rows(50L)
)
