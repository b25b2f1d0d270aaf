# The size and power of drm_test(tilt = "auto"), beside the plain tests.
source("inst/validation/designs-populations.R", local = TRUE)
source("inst/validation/designs-censored.R", local = TRUE)
# The linter cannot see those files' functions.
# nolint start: object_usage_linter.

combined <- function(...) drm_test(..., tilt = "auto")$p.value

plain_tests <- function(data) {
  samples <- split(data$y, data$g)
  c(
    Combined = combined(y ~ g, data), Welch = oneway.test(y ~ g, data)$p.value,
    "Kruskal-Wallis" = kruskal.test(y ~ g, data)$p.value,
    "Kolmogorov-Smirnov" = if (length(samples) == 2L) {
      suppressWarnings(ks.test(samples[[1L]], samples[[2L]])$p.value)
    }
  )
}

from <- function(population, n) {
  function() plain_tests(draw_groups(population, n))
}

# `draw` takes each row's group, counted from 0.
drawn <- function(n, draw) {
  function() {
    g <- rep(seq_along(n), n)
    plain_tests(data.frame(y = draw(g - 1L), g = factor(g)))
  }
}

timed <- function(laws, shares, n, scheme = "uniform") {
  design <- censored_design(laws, shares, scheme, "auto")
  function() {
    data <- draw_censored(design, n)
    id <- data$id
    c(
      Combined = combined(y ~ group, data, cluster = id),
      "Log-rank" = if (scheme %in% c("uniform", "exponential")) {
        statistic <- survival::survdiff(y ~ group, data)$chisq
        pchisq(statistic, length(shares) - 1L, lower.tail = FALSE)
      }
    )
  }
}

# Half of the logarithm's variance lies between clusters.
clustered <- function(sizes, within, shift = 0) {
  function() {
    id <- rep(seq_along(sizes), sizes)
    g <- if (within) seq_along(id) %% 2L else id %% 2L
    y <- exp(shift * g + (rnorm(sizes)[id] + rnorm(id)) / sqrt(2))
    paired <- all(sizes == 2L)
    c(
      Combined = combined(y ~ g, cluster = id),
      "Signed rank" = if (paired) wilcox.test(y[g == 1] - y[g == 0])$p.value
    )
  }
}

# Schools are drawn in three strata, and their groups are dealt at random.
surveyed <- function(shift) {
  strata <- split(seq_len(nrow(schools)), schools$stype)
  function() {
    rows <- unlist(Map(sample, strata, c(100L, 50L, 50L), TRUE))
    data <- data.frame(stype = schools$stype[rows], g = rbinom(200L, 1L, 0.5))
    data$y <- schools$api00[rows] + shift * data$g
    data$w <- (lengths(strata) / c(100, 50, 50))[data$stype]
    design <- survey::svydesign(~1, strata = ~stype, weights = ~w, data = data)
    c(
      Combined = combined(y ~ g, design = design),
      "Survey rank" = survey::svyranktest(y ~ g, design)$p.value[[1L]]
    )
  }
}

several <- function(shift) {
  function() {
    g <- rep(0:1, c(15L, 30L))
    y <- cbind(rlnorm(45L, shift * g), rnorm(45L, shift * g), rexp(45L))
    c(Combined = combined(y ~ g), MANOVA = anova(lm(y ~ g))[2L, "Pr(>F)"])
  }
}

nulls <- list(
  "Normal; 5 and 5" = drawn(c(5, 5), rnorm),
  "Normal; 50 and 50" = drawn(c(50, 50), rnorm),
  "Lognormal; 8 and 8" = drawn(c(8, 8), rlnorm),
  "Lognormal; 10 and 200" = drawn(c(10, 200), rlnorm),
  "Exponential; 15 and 100" = drawn(c(15, 100), rexp),
  "Visits; 5, 10, 40 and 80" =
    from(rep(list(visits$visits), 4), 5 * 2^c(0:1, 3:4)),
  "Earnings; 20 groups of 10" = from(rep(list(earnings$earnings), 20), 10),
  "Three variables; 15 and 30" = several(0),
  "15 pairs" = clustered(rep(2L, 15), TRUE),
  "30 pairs" = clustered(rep(2L, 30), TRUE),
  "12 clusters of 8" = clustered(rep(8L, 12), FALSE),
  "40 clusters of 2 to 15" = clustered(rep_len(c(2L, 5L, 15L), 40), FALSE),
  "Stratified survey; 200" = surveyed(0),
  "Censored 30%; 20 and 20" = timed(list(exponential()), c(0.3, 0.3), 20L),
  "Censored 10% and 60%; 50 and 50" =
    timed(list(exponential()), c(0.1, 0.6), 50L, "exponential"),
  "Detection limits; 50 and 50" =
    timed(list(lognormal()), c(0.2, 0.6), 50L, "limits"),
  "Censored pairs; 50" = timed(list(exponential()), c(0.2, 0.5), 50L, "pairs")
)

alternatives <- list(
  "Wages times 1, 1, 1.2, 1.4; 60" =
    from(lapply(c(1, 1, 1.2, 1.4), `*`, wages$wage), 60),
  "Wages by ethnicity; 60" = from(tuning[["Wage by ethnicity"]], 60),
  "Normal, shift 0.5; 50" = drawn(c(50, 50), function(g) rnorm(g, g / 2)),
  "t on 2 df, shift 0.7; 50" = drawn(c(50, 50), function(g) rt(g, 2) + 0.7 * g),
  "Visits by insurance; 200" = from(reported[["Visits by insurance"]], 200),
  "Fair and ideal diamonds; 40" =
    from(tuning[["Diamond price by cut"]][c(1L, 5L)], 40),
  "Normal, sd 1 and 1.5; 50" =
    drawn(c(50, 50), function(g) rnorm(g, 0, 1 + g / 2)),
  "One mode and two; 80" = drawn(c(80, 80), function(g) {
    rnorm(g, 0.9 * g * sample(c(-1, 1), length(g), TRUE), sqrt(1 - 0.81 * g))
  }),
  "Body mass by sex; 150" = from(reported[["Body mass by sex"]], 150),
  "Haemoglobin by sex; 40" = from(reported[["Haemoglobin by sex"]], 40),
  "Earnings by region and sex; 25" =
    from(reported[["Earnings by region and sex"]], 25),
  "Normal, shift 1.3; 10" = drawn(c(10, 10), function(g) rnorm(g, 1.3 * g)),
  "Exponential, means 1 and 2; 15 and 100" =
    drawn(c(15, 100), function(g) rexp(g, 1 / (1 + g))),
  "Three variables, two shifted; 15 and 30" = several(0.7),
  "30 pairs, shift 0.5" = clustered(rep(2L, 30), TRUE, 0.5),
  "Stratified survey, shift 45; 200" = surveyed(45),
  "Hazard ratio 0.7; 250" =
    timed(list(exponential(), exponential(0.7)), c(0.2, 0.3), 250L),
  "Hazard ratio 0.55; 50" =
    timed(list(exponential(), exponential(0.55)), c(0.2, 0.4), 50L),
  "Crossing hazards; 50" =
    timed(list(weibull(0.8), weibull(1.5)), c(0.2, 0.2), 50L)
)

rejections <- function(designs, kind, runs) {
  do.call(rbind, Map(function(design, name) {
    rate_rows(simulate_runs(runs, design) <= 0.05, name, NA, kind)
  }, designs, names(designs)))
}
rbind(
  rejections(nulls, "level", 2000L), rejections(alternatives, "power", 1000L)
)
# nolint end
