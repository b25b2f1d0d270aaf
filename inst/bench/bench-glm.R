# The semiparametric GLM beside gldrm and glm(): three covariates and the log
# link, timed from the data frame to the answer, on one thread.
stopifnot(has_peer("gldrm"))

make_rows <- function(n, draw = function(n, mean) rgamma(n, 3, 3 / mean)) {
  data <- data.frame(a = rnorm(n), b = runif(n), c = rbinom(n, 1L, 0.5))
  data$y <- draw(n, exp(1 + 0.3 * data$a + 0.5 * data$b - 0.4 * data$c))
  data
}

beside_gldrm <- function(work, data) {
  ours <- function() tilt_glm(y ~ a + b + c, data, link = "log")
  peer <- NULL
  theirs <- seconds(function() {
    peer <<- gldrm::gldrm(y ~ a + b + c, data, link = "log")
  })
  check_agreement(coef(ours()), peer$beta, 1e-3)
  stopifnot(logLik(ours()) >= peer$llik - 1e-8)
  speed_row(work, "gldrm", seconds(ours), theirs, 300)
}

profile_interval <- function() {
  data <- make_rows(500L)
  fit <- tilt_glm(y ~ a + b + c, data, link = "log")
  peer <- gldrm::gldrm(y ~ a + b + c, data, link = "log")
  ends <- NULL
  theirs <- seconds(function() {
    interval <- gldrm::gldrmCI(peer, "b", test = "LRT")
    ends <<- c(interval$cilo, interval$cihi)
  })
  # gldrm's 95% ends are where the statistic reaches its 97.5% point.
  check_agreement(confint(fit, "b", level = 0.975, calibrate = "F"), ends, 1e-3)
  speed_row(
    "One profile interval, n = 500", "gldrm",
    seconds(function() confint(fit, "b")), theirs, 300
  )
}

beside_glm <- function() {
  data <- make_rows(1e6)
  ours <- function() tilt_glm(y ~ a + b + c, data, link = "log")
  theirs <- function() glm(y ~ a + b + c, Gamma("log"), data)
  # The estimators differ, by less than a standard error.
  check_agreement(coef(ours()), coef(theirs()), 2e-3)
  speed_row(
    "Gamma response, n = 1e6, all values distinct", "glm()",
    seconds(ours), seconds(theirs), 1 / 3
  )
}

rbind(
  beside_gldrm("Gamma response, n = 1,000", make_rows(1000L)),
  beside_gldrm("Poisson response, n = 2e4", make_rows(2e4, rpois)),
  profile_interval(), beside_glm(),
  limit_row(
    "Memory for a gamma response, n = 1e6",
    peak_megabytes(bquote(
      fit <- tilt_glm(y ~ a + b + c, .(make_rows)(1e6), link = "log")
    )), "MB", 1500
  )
)
