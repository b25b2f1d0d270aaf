# The third group's CDF under the linear tilt and under `tilt = "auto"`, for
# three groups of 200. Only the normal groups satisfy the linear tilt.
source("inst/validation/designs-tilt.R", local = TRUE)

mixing <- c(0.05, 0.15, 0.4)
laws <- list(
  Normal = list(
    draw = function(k) rnorm(length(k), 10 + k / 2),
    cdf = function(x) pnorm(x, 11.5)
  ),
  Lognormal = list(
    draw = function(k) rlnorm(length(k), k / 3, 0.4 + 0.2 * k),
    cdf = function(x) plnorm(x, 1, 1)
  ),
  Weibull = list(
    draw = function(k) rweibull(length(k), k + 0.5, 1 + k / 4),
    cdf = function(x) pweibull(x, 3.5, 1.75)
  ),
  "t on 3 df" = list(
    draw = function(k) 100 + k / 2 + rt(length(k), 3),
    cdf = function(x) pt(x - 101.5, 3)
  ),
  Mixture = list(
    draw = function(k) rnorm(length(k), 10) + 4 * (runif(k) < mixing[k]),
    cdf = function(x) 0.6 * pnorm(x, 10) + 0.4 * pnorm(x, 14)
  )
)

probs <- c(0.1, 0.5, 0.9)
group <- gl(3L, 200L)
do.call(rbind, Map(function(law, name) {
  at <- vapply(probs, function(p) {
    uniroot(function(x) law$cdf(x) - p, c(0, 200), tol = 1e-10)$root
  }, 1)
  outcomes <- simulate_runs(1000L, function() {
    data <- data.frame(x = law$draw(as.integer(group)), group)
    cdf_outcomes(data, "3", at, probs)
  })
  cdf_rows(outcomes, name, 200L)
}, laws, names(laws)))
