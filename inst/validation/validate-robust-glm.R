# tilt_glm() when its model is wrong: the level and power of its tests, and how
# often its two warnings appear. An interval covers just when its test accepts
# the true value, so the levels are also the intervals' error rates.
runs <- 1000L

design <- function(n, formula, null, draw, link = "identity", right = FALSE,
                   kind = "level") {
  mget(c("n", "formula", "null", "draw", "link", "right", "kind"))
}

covariates <- function(n) {
  data.frame(x = rnorm(n), u = runif(n, -1, 1), z = rep_len(0:1, n))
}

# A function that adds a response, given as an expression, to the covariates.
response <- function(expression, rows = covariates) {
  expression <- substitute(expression)
  function(n) {
    data <- rows(n)
    data$y <- eval(expression, c(data, n = nrow(data)))
    data
  }
}

groups <- function(...) {
  sizes <- c(...)
  function(n) data.frame(g = factor(rep(seq_along(sizes), sizes)))
}

# Clusters whose sizes differ fivefold, with an effect `b`, and a treatment `z`
# given to whole clusters.
clusters <- function(count) {
  function(n) {
    shares <- seq(1, 5, length.out = count)
    id <- rep(seq_len(count), round(n * shares / sum(shares)))
    data.frame(
      id,
      z = id %% 2L, b = rnorm(count)[id],
      x = rnorm(length(id)) + rnorm(count)[id]
    )
  }
}

slope <- c(x = 0)
designs <- list(
  "30 rows with sd 3, 120 with sd 1" = design(
    150, y ~ g, "g", response(rnorm(n, 0, c(3, 1)[g]), groups(30, 120))
  ),
  "30 rows with sd 1, 120 with sd 3" = design(
    150, y ~ g, "g", response(rnorm(n, 0, c(1, 3)[g]), groups(30, 120))
  ),
  "No slope, sd 0.3 + |x|" = design(
    300, y ~ x, slope, response(rnorm(n, 0, 0.3 + abs(x)))
  ),
  "Three slopes of zero, sd exp(u)" = design(
    50, y ~ x + u + z, NULL, response(rnorm(n, 0, exp(u)))
  ),
  "Four groups of counts, unequal dispersion" = design(
    100, y ~ g, "g",
    response(rnbinom(n, c(2, 3, 8, 30)[g], mu = 5), groups(15, 20, 25, 40)),
    "log"
  ),
  "Equal mean cost, 30% and 50% zeros" = design(
    400, y ~ z, "z",
    response(rbinom(n, 1, 0.7 - 0.2 * z) * rgamma(n, 2) / (0.7 - 0.2 * z)),
    "log"
  ),
  "No slope, normal" = design(
    50, y ~ x, slope, response(rnorm(n)),
    right = TRUE
  ),
  "No slope, gamma" = design(
    50, y ~ x, slope, response(rgamma(n, 2)),
    right = TRUE
  ),
  "Slope 1, normal" = design(
    50, y ~ x + z, c(x = 1), response(x + 0.5 * z + rnorm(n)),
    right = TRUE
  ),
  "Slope 0.5, gamma" = design(
    200, y ~ x + z, c(x = 0.5), response(rgamma(n, 3) * exp(0.5 * (x + z))),
    "log", TRUE
  ),
  "Two slopes, Poisson" = design(
    50, y ~ x + u + z, c(x = 0.3, u = 0), response(rpois(n, exp(1 + 0.3 * x))),
    "log", TRUE
  ),
  "Slope 0.4, normal" = design(
    50, y ~ x, slope, response(0.4 * x + rnorm(n)),
    right = TRUE, kind = "power"
  ),
  "Three slopes, Poisson" = design(
    100, y ~ x + u + z, NULL, response(rpois(n, exp(1 + 0.15 * (x + u + z)))),
    "log", TRUE, "power"
  ),
  "12 clusters, treated whole" = design(
    180, y ~ x + z, "z", response(0.5 * x + 0.6 * b + rnorm(n), clusters(12)),
    right = TRUE
  ),
  "12 clusters, two slopes" = design(
    180, y ~ x + z, c(x = 0.5, z = 0),
    response(0.5 * x + 0.6 * b + rnorm(n), clusters(12)),
    right = TRUE
  ),
  "12 clusters, binary" = design(
    360, y ~ x + z, "z",
    response(rbinom(n, 1, plogis(0.5 * x + 0.7 * b)), clusters(12)), "logit"
  ),
  "30 clusters, counts" = design(
    270, y ~ x + z, "z",
    response(rpois(n, exp(1 + 0.2 * x + 0.4 * b)), clusters(30)), "log"
  )
)

design_rows <- function(name) {
  one <- designs[[name]]
  results <- simulate_runs(runs, function() {
    data <- one$draw(one$n)
    fit <- function(method) {
      tilt_glm(one$formula, data, one$link, method = method, cluster = data$id)
    }
    rejects <- function(...) lr_test(..., null = one$null)$p.value < 0.05
    likelihood <- fit("likelihood")
    shape <- summary(likelihood, "robust")$lack_of_fit$p.value
    c(
      "Default" = rejects(likelihood), "Quasi" = rejects(fit("quasi")),
      "F" = if (is.null(data$id)) rejects(likelihood, calibrate = "F"),
      "Edge warning" = !is.null(likelihood$edge_rows),
      "Lack of fit at 5%" = shape < 0.05, "Lack-of-fit warning" = shape < 0.001
    )
  }, seed = 1e4 * match(name, names(designs)))
  do.call(rbind, lapply(colnames(results), function(method) {
    tested <- method %in% c("Default", "Quasi", "F")
    kind <- if (tested) one$kind else if (one$right) "false alarm" else "alarm"
    rate_row(method, name, one$n, kind, results[, method], method != "F")
  }))
}

do.call(rbind, lapply(names(designs), design_rows))
