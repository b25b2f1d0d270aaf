# Slow censored likelihoods in plain R, and data for them.

# Rounding makes ties between events and censorings.
censored_data <- function(size = 25, groups = 3, seed = 1) {
  withr::local_seed(seed)
  group <- gl(groups, size, labels = letters[seq_len(groups)])
  time <- ceiling(8 * rgamma(size * groups, 1.5 + as.integer(group) / 3)) / 4
  limit <- ceiling(runif(size * groups, 4, 60)) / 4
  data.frame(
    time = pmin(time, limit), status = as.integer(time <= limit), group = group
  )
}

# The log-likelihood of each row of `data`, for right-censored groups whose
# log density ratios are `slopes * log(time)` up to the horizon. `par` holds the
# slopes, each group's log odds of passing the horizon, and the reference's log
# masses but the first.
slow_censored <- function(data, horizon) {
  support <- sort(unique(data$time[data$status == 1 & data$time <= horizon]))
  count <- nlevels(data$group)
  allowed <- t(mapply(function(time, status) {
    if (status == 1) {
      c(support == time, time > horizon)
    } else {
      c(support > time, TRUE)
    }
  }, data$time, data$status))
  masses <- function(par) {
    slopes <- c(0, par[seq_len(count - 1L)])
    beyond <- plogis(par[count - 1L + seq_len(count)])
    inside <- exp(c(0, par[-seq_len(2L * count - 1L)])) *
      outer(support, slopes, `^`)
    rbind(t(t(inside) / colSums(inside) * (1 - beyond)), beyond)
  }
  rows <- function(par) {
    log(rowSums(allowed * t(masses(par))[as.integer(data$group), ]))
  }
  maximum <- function(slope = NULL) {
    whole <- function(par) c(slope, par)
    loss <- function(par) -sum(rows(whole(par)))
    found <- nlminb(
      numeric(2L * count - 2L + length(support) - length(slope)), loss,
      function(par) slow_gradient(loss, par),
      control = list(rel.tol = 1e-14, eval.max = 1e4, iter.max = 1e4)
    )
    # The search stops at five digits, and a Newton step doubles them.
    par <- found$par -
      solve(optimHess(found$par, loss), slow_gradient(loss, found$par))
    list(par = whole(par), value = -loss(par))
  }
  list(support = support, masses = masses, rows = rows, maximum = maximum)
}

# Central differences: a row for each value of `f` and a column a parameter.
slow_gradient <- function(f, par) {
  vapply(seq_along(par), function(j) {
    step <- replace(0 * par, j, 1e-5)
    (f(par + step) - f(par - step)) / 2e-5
  }, f(par))
}

# The -2 log ratio for the mean of `g(time)` to be `value`, by EM. Rows censored
# after the last event are at infinity.
slow_censored_ratio <- function(time, status, g, value) {
  support <- c(sort(unique(time[status == 1])), Inf)
  allowed <- t(mapply(function(time, status) {
    if (status == 1) support == time else support > time
  }, time, status))
  if (max(time[status == 0]) < max(time[status == 1])) {
    allowed <- allowed[, -length(support)]
    support <- support[-length(support)]
  }
  gap <- g(support) - value
  maximum <- function(constrained) {
    masses <- rep(1, length(support))
    for (step in 1:400) {
      counts <- masses * colSums(allowed / drop(allowed %*% masses))
      lambda <- if (constrained) {
        uniroot(function(lambda) sum(counts * gap / (1 + lambda * gap)),
          -(1 - 1e-12) / range(gap),
          tol = 1e-14
        )$root
      } else {
        0
      }
      masses <- counts / (1 + lambda * gap) / length(time)
    }
    sum(log(allowed %*% masses))
  }
  2 * (maximum(FALSE) - maximum(TRUE))
}
