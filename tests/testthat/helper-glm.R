# The semiparametric GLM in plain R, with a matrix of every row's masses.

exact_masses <- function(support, log_mass, tilts) {
  logits <- outer(tilts, support - median(support)) +
    rep(log_mass, each = length(tilts))
  masses <- exp(logits - logits[cbind(seq_along(tilts), max.col(logits, "f"))])
  masses / rowSums(masses)
}

# The tilts that give some means, by bisection.
exact_tilts <- function(support, log_mass, means) {
  tilts <- function(place) sinh(place) / sd(support)
  place <- numeric(length(means))
  for (step in 16 / 2^(0:54)) {
    found <- drop(exact_masses(support, log_mass, tilts(place)) %*% support)
    place <- place + step * sign(means - found)
  }
  tilts(place)
}

# The log-likelihood, scores and laws at a fit's coefficients and log masses.
exact_tilt_glm <- function(fit, beta = coef(fit), log_mass = fit$log_mass) {
  support <- fit$support
  y <- unname(fit$y)
  w <- fit$prior.weights
  eta <- drop(fit$x %*% beta) + if (is.null(fit$offset)) 0 else fit$offset
  by_mean <- fit$parameterization == "mean"
  tilts <- if (by_mean) {
    exact_tilts(support, log_mass, fit$link$linkinv(eta))
  } else {
    eta - mean(eta) + mean(fit$tilt)
  }
  masses <- exact_masses(support, log_mass, tilts)
  means <- drop(masses %*% support)
  deviation <- outer(-means, support, "+")
  variance <- rowSums(masses * deviation^2)
  rate <- by_mean * (y - means) / variance
  own <- match(y, support)
  list(
    masses = masses, mean = means, variance = variance,
    loglik = sum(w * log(masses[cbind(seq_along(y), own)])),
    score = drop(crossprod(
      fit$x, w * if (by_mean) rate * fit$link$mu.eta(eta) else y - means
    )),
    mass_score = c(rowsum(w, own)) -
      colSums(w * masses * (1 + rate * deviation))
  )
}

# The log-likelihood at `beta`, maximised over the masses by optim().
exact_profile <- function(fit, beta) {
  best <- optim(
    fit$log_mass, function(g) exact_tilt_glm(fit, beta, g)$loglik,
    function(g) exact_tilt_glm(fit, beta, g)$mass_score,
    method = "BFGS", control = list(fnscale = -1, reltol = 1e-14, maxit = 500)
  )
  best$value
}

# Expects the exact sums to find a maximum where the fit says there is one.
expect_maximum <- function(fit) {
  exact <- exact_tilt_glm(fit)
  expect_identical(fit$status, "converged")
  expect_lt(abs(exact$loglik - c(logLik(fit))) / nobs(fit), 1e-10)
  expect_lt(sqrt(sum(exact$score * vcov(fit, "model") %*% exact$score)), 1e-6)
  expect_lt(max(abs(exact$mass_score)), 1e-6)
  expect_equal(fit$variance, exact$variance, tolerance = 1e-8)
  expect_equal(unname(fitted(fit)), exact$mean, tolerance = 1e-9)
}

gamma_rows <- function(n = 60, seed = 1, slope = 0.5) {
  set.seed(seed)
  data <- data.frame(x = runif(n, -1, 1), g = gl(2, 1, n, c("a", "b")))
  data$mean <- exp(1 + slope * data$x + 0.3 * (data$g == "b"))
  data$y <- rgamma(n, 3, 3 / data$mean)
  data
}

cars_glm <- function(...) tilt_glm(dist ~ speed, cars, link = "log", ...)

breaks_glm <- function(...) {
  tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log", ...)
}

yarn_glm <- function(...) tilt_glm(cycles ~ ., yarn, link = "log", ...)

# The value of code that must warn of its status, once.
with_status <- function(code, regexp = NULL) {
  expect_warning(value <- code, regexp, class = "tiltlik_warning_status")
  value
}
