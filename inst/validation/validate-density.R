# The default density's integrated squared error, beside ks and kde1d on the
# group's own sample, and the coverage of its intervals. The tilt is right, and
# the two groups are equally large. kde1d is told the bounds.
runs <- getOption("tiltlik.runs", 800L)
laws <- source("inst/validation/designs-density.R")$value

draw_fit <- function(law, n) {
  x <- rbind(law$draw(n, 0), law$draw(n, 1))
  drm_fit(. ~ group, data.frame(x = x, group = gl(2L, n)), tilt = law$tilt)
}

# By default ks bins its rows, which is too coarse for a fair comparison.
peer_estimates <- function(own, law) {
  if (ncol(own) > 1L) {
    bw <- ks::Hpi(own)
    values <- exp(-apply(own, 1L, mahalanobis, x = law$at, cov = bw) / 2)
    return(cbind(ks = rowMeans(values) / sqrt(det(2 * pi * bw)), kde1d = NA))
  }
  at <- c(law$at)
  limits <- ifelse(is.finite(law$bounds), law$bounds, NaN)
  cbind(
    ks = ks::kde(c(own), eval.points = at, binned = FALSE)$estimate,
    kde1d = if (requireNamespace("kde1d", quietly = TRUE)) {
      kde1d::dkde1d(at, kde1d::kde1d(c(own), limits[1L], limits[2L]))
    } else {
      NA
    }
  )
}

errors <- function(name, n) {
  law <- laws[[name]]
  truth <- c(law$density(law$at))
  count <- ceiling(runs / c(20, 50, 100)[ncol(law$at)])
  found <- simulate_runs(count, function() {
    fit <- draw_fit(law, n)
    estimates <- cbind(
      tiltlik = drm_density(fit, law$at, "1", se = FALSE)$estimate,
      peer_estimates(as.matrix(fit$x[1:n, , drop = FALSE]), law)
    )
    colSums((estimates - truth)^2) * law$cell
  })
  do.call(rbind, lapply(colnames(found), function(method) {
    cbind(paper_row(name, method, found[, method]), n)
  }))
}

coverage <- function(name, n, places) {
  law <- laws[[name]]
  hits <- simulate_runs(ceiling(runs / 4), function() {
    at <- matrix(places, length(places), ncol(law$at))
    table <- drm_density(draw_fit(law, n), at, "1")
    covers(table$conf.low, table$conf.high, c(law$density(at)))
  })
  do.call(rbind, lapply(seq_along(places), function(j) {
    cbind(paper_row(name, paste("Coverage", names(places)[j]), hits[, j]), n)
  }))
}

places <- list(
  Gaussian = c(`at the mode` = 0), Bimodal = c(`at the mode` = 0.975),
  Kurtotic = c(`at the mode` = 0), `Strongly skewed` = c(`at the mode` = -2.8),
  Exponential = c(`at 0` = 0, `at 0.1` = 0.1),
  Lognormal = c(`at the mode` = exp(-1), `at 0.1` = 0.1),
  `Beta(2, 5)` = c(`at the mode` = 0.2, `at 0.02` = 0.02),
  `Beta(1, 2)` = c(`at 0` = 0, `at 0.02` = 0.02),
  `Pair, correlation 0.95` = c(`at the mode` = 0)
)

do.call(rbind, lapply(c(100L, 500L), function(n) {
  rbind(
    do.call(rbind, lapply(names(laws), errors, n)),
    do.call(rbind, Map(coverage, names(places), n, places))
  )
}))
