# Public data sets as populations. Each run draws 150 rows from each group, with
# replacement, and estimates the last group's CDF near three percentiles.
source("inst/validation/designs-tilt.R", local = TRUE)

populations <- list(
  "diamonds: price by cut" = ggplot2::diamonds[c("price", "cut")],
  "flchain: kappa by death" = survival::flchain[c("kappa", "death")],
  "Pima.te: age by type" = MASS::Pima.te[c("age", "type")],
  "rotterdam: pgr by size" = survival::rotterdam[c("pgr", "size")],
  "nwtco: age by stage" = survival::nwtco[c("age", "stage")],
  "quine: Days by Eth" = MASS::quine[c("Days", "Eth")]
)

n <- 150L
do.call(rbind, Map(function(population, name) {
  values <- split(as.double(population[[1L]]), population[[2L]])
  last <- values[[length(values)]]
  at <- quantile(last, c(0.1, 0.5, 0.9), names = FALSE, type = 1L)
  group <- gl(length(values), n, labels = names(values))
  outcomes <- simulate_runs(500L, function() {
    x <- unlist(lapply(values, sample, n, replace = TRUE), use.names = FALSE)
    cdf_outcomes(
      data.frame(x, group), names(values)[length(values)], at, ecdf(last)(at)
    )
  })
  cdf_rows(outcomes, name, n)
}, populations, names(populations)))
