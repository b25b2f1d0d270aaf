# Problems of stress.R for densities, bandwidths and regressions: tiny samples,
# ties, heavy tails and near separation. Estimates must match plain sums, and a
# search that gives no warning must end at a minimum of the plain criterion.

draw <- function(group) {
  n <- length(group)
  pick(
    rnorm(n), rexp(n), rcauchy(n), rlnorm(n, sdlog = 2), round(rnorm(n)),
    rbinom(n, 1L, 0.5), c(rnorm(n - 1L), 1e6), 1e6 + rnorm(n), 1e-8 * rnorm(n),
    rnorm(n, 3 * group)
  )
}

# Half the squared distances in bandwidths: a row a row of `x`, a column a
# point.
exponents <- function(x, at, bw) {
  total <- 0
  for (j in seq_along(bw)) {
    total <- total + (outer(x[, j], at[, j], "-") / bw[j])^2 / 2
  }
  total
}

# No step of 1% in one bandwidth may lower the criterion by over `slack` of it.
is_minimum <- function(criterion, bw, slack = 4e-4) {
  steps <- diag(0.01, length(bw))
  around <- apply(rbind(steps, -steps), 1L, function(s) criterion(bw * exp(s)))
  here <- criterion(bw)
  all(around >= here - slack * abs(here))
}

# Intervals hold their estimates, and are missing only if the fit has no errors.
ordered_ends <- function(table, fit) {
  if (anyNA(table$conf.low)) {
    return(anyNA(vcov(fit, complete = FALSE)))
  }
  fit$status != "separated" &&
    all(table$conf.low <= table$estimate & table$estimate <= table$conf.high)
}

# Each takes a fit, its matrix `x` and its first group's masses, and returns
# whether the answer was right.
problems <- list(
  density = function(fit, x, masses) {
    at <- x[1:2, , drop = FALSE] * pick(1, 1.1, 50)
    table <- drm_density(fit, at, "1", "plugin", log = TRUE, bounds = NULL)
    bw <- c(attr(table, "bw"))
    plain <- function(masses) {
      terms <- log(masses) - exponents(x, at, bw)
      top <- c(max(terms[, 1L]), max(terms[, 2L]))
      top + log(rowSums(exp(t(terms) - top)) / prod(sqrt(2 * pi) * bw))
    }
    # Masses below 1e-147 may count as 0.
    slack <- 1e-8 * (1 + abs(table$estimate))
    all(table$estimate <= plain(masses) + slack) &&
      all(table$estimate >= plain(masses * (masses > 1e-147)) - slack) &&
      ordered_ends(table, fit)
  },
  `default density` = function(fit, x, masses) {
    table <- drm_density(fit, x[which.max(masses), , drop = FALSE], "1")
    grid <- drm_density(fit, NULL, "1", variables = "X1", se = FALSE)
    all(
      is.finite(c(table$estimate, grid$estimate)), table$estimate > 0,
      ordered_ends(table, fit), !is.unsorted(grid[[2L]])
    )
  },
  bandwidth = function(fit, x, masses) {
    bw <- c(drm_bandwidth(fit, "1", "cv", bounds = NULL))
    own <- which(fit$group == "1")
    criterion <- function(bw) {
      wide <- exp(-exponents(x, x, bw) / 2)
      near <- wide[own, , drop = FALSE]^2
      near[cbind(seq_along(own), own)] <- 0
      square <- sum(masses * wide %*% masses) / sqrt(2)^length(bw)
      (square - 2 * mean(near %*% masses / (1 - masses[own]))) / prod(bw)
    }
    all(is.finite(bw) & bw > 0) &&
      (bounded || anyDuplicated(x) > 0L || is_minimum(criterion, bw))
  },
  prediction = function(fit, x, masses) {
    spread <- apply(x, 2L, sd)
    model <- drm_regress(
      fit, X1 ~ ., spread * pick(0.05, 0.5, 5), pick("integral", "observed"),
      pick(0, 1)
    )
    probs <- if (model$method == "integral") pick(NULL, c(0.1, 0.5))
    table <- predict(
      model, x[1:2, -1L, drop = FALSE] * pick(1, 1.1, 50), "1",
      if (is.null(probs)) "mean" else "quantile", probs,
      se.fit = TRUE
    )
    all(is.finite(c(table$estimate, fitted(model)))) && ordered_ends(table, fit)
  },
  regression = function(fit, x, masses) {
    degree <- pick(0, 1)
    model <- drm_regress(fit, X1 ~ X2, degree = degree)
    own <- which(fit$group == "1")
    # As the help page says, masses below 1e-147 count as 0.
    masses[masses < 1e-147] <- 0
    criterion <- function(bw) {
      offsets <- outer(x[, 2L], x[own, 2L], "-")
      logs <- log(masses) - (offsets / bw)^2 / 2
      logs[cbind(own, seq_along(own))] <- -Inf
      w <- prop.table(exp(t(logs) - apply(logs, 2L, max)), 1L)
      centre <- rowSums(w * t(offsets))
      u <- t(offsets) - centre
      y <- x[, 1L] - x[1L, 1L]
      spread <- rowSums(w * u^2)
      slope <- ifelse(spread > 1e-10 * centre^2, (w * u) %*% y / spread, 0)
      mean((y[own] - w %*% y + degree * slope * centre)^2) + 1e-12 * var(y)
    }
    all(is.finite(fitted(model))) && (
      bounded || model$flat[1L] || anyDuplicated(x[, 1:2]) > 0L ||
        is_minimum(criterion, model$bw[1L])
    )
  }
)

# Set while a problem runs: did its search warn that it had not converged?
bounded <- FALSE

outcome_of <- function(kind) {
  group <- rep_len(seq_len(pick(2L, 2L, 3L)), pick(4L, 6L, 10L, 25L))
  p <- if (kind %in% names(problems)[1:3]) pick(1L, 2L) else pick(2L, 3L)
  data <- data.frame(matrix(replicate(p, draw(group)), ncol = p), group)
  names(data)[1L] <- "X1"
  fit <- drm_fit(. ~ group, data)
  bounded <<- FALSE
  right <- withCallingHandlers(
    problems[[kind]](fit, as.matrix(fit$x), drm_masses(fit)[, 1L]),
    tiltlik_warning_status = function(w) bounded <<- TRUE
  )
  if (!isTRUE(right)) "FAULT: wrong" else if (bounded) "warned" else "converged"
}

list(
  kinds = rep(names(problems), c(6L, 4L, 3L, 5L, 2L)), outcome_of = outcome_of
)
