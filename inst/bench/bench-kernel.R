# Kernel densities, bandwidths and regression beside ks, on one thread. Our
# times include the density ratio fit, and ks is given the same rows.
stopifnot(has_peer("ks"))

# Two samples from one standard normal, so that ks can pool them too.
pooled <- function(n, p) {
  data.frame(matrix(rnorm(n * p), ncol = p), group = gl(2L, 1L, n))
}

exact_density <- function() {
  data <- pooled(1e4, 3L)
  x <- as.matrix(data[1:3])
  at <- matrix(rnorm(3e4), ncol = 3L)
  ours <- function(se = FALSE) {
    fit <- drm_fit(. ~ group, data)
    drm_density(fit, at, "1", bw = 0.3, se = se, exact = TRUE)$estimate
  }
  weights <- 1e4 * drm_masses(drm_fit(. ~ group, data))[, 1L]
  answer <- NULL
  theirs <- seconds(function() {
    answer <<- ks::kde(
      x, diag(0.09, 3L),
      w = weights, eval.points = at, binned = FALSE, compute.cont = FALSE
    )$estimate
  })
  check_agreement(ours(), answer, 1e-10)
  work <- "Exact density, 1e4 rows at 1e4 points, three variables"
  rbind(
    speed_row(work, "ks", seconds(ours), theirs, 25),
    speed_row(
      paste(work, "(ours with standard errors)"), "ks",
      seconds(function() ours(TRUE)), theirs, 25
    )
  )
}

exact_bandwidth <- function() {
  data <- pooled(4000L, 2L)
  ours <- function(group = "1") {
    drm_bandwidth(drm_fit(. ~ group, data), group, "cv", exact = TRUE)
  }
  answer <- NULL
  theirs <- seconds(function() {
    answer <<- ks::Hlscv.diag(as.matrix(data[1:2]), binned = FALSE)
  })
  # Criterion (15) scores one group's rows and ks scores them all, so the two
  # bandwidths agree only as two estimates do.
  check_agreement(colMeans(ours(NULL)), sqrt(diag(answer)), 0.2)
  speed_row(
    "Exact CV bandwidth, n = 4,000, two variables", "ks",
    seconds(ours), theirs, 40
  )
}

full_bandwidth <- function() {
  data <- pooled(4000L, 2L)
  data$X2 <- 0.8 * data$X1 + 0.6 * data$X2
  ours <- function() {
    drm_bandwidth(drm_fit(. ~ group, data), method = "cv", full = TRUE)
  }
  answer <- NULL
  theirs <- timed(function() answer <<- ks::Hlscv(as.matrix(data[1:2])))
  check_agreement(sqrt(Reduce(`+`, ours()) / 2), sqrt(answer), 0.3)
  speed_row(
    "Full CV bandwidth matrix, n = 4,000, two variables (ours for both groups)",
    "ks", seconds(ours), theirs, 30
  )
}

whole_density <- function() {
  data <- survival::flchain
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  speed_row(
    "Whole analysis: joint density by sex and its contours, flchain", "ks",
    seconds(function() {
      fit <- drm_fit(cbind(kappa, lambda) ~ sex, data, tilt = "log")
      plot(suppressWarnings(drm_density(fit)))
    }, 3L),
    timed(function() {
      for (part in split(data[c("kappa", "lambda")], data$sex)) {
        plot(suppressWarnings(ks::kde(as.matrix(part))))
      }
    }), NA
  )
}

# The largest gap from the exact sums, at 200 of the points, over the peak.
summing_error <- function(estimate, points, x, masses, bw) {
  chosen <- round(seq(1, length(estimate), length.out = 200L))
  exact <- vapply(chosen, function(i) {
    exponent <- colSums(((t(x) - points[i, ]) / bw)^2) / 2
    sum(masses * exp(-exponent)) / prod(sqrt(2 * pi) * bw)
  }, 1)
  max(abs(estimate[chosen] - exact)) / max(exact)
}

large_density <- function(p) {
  data <- pooled(1e6, p)
  x <- as.matrix(data[seq_len(p)])
  ours <- theirs <- NULL
  our_time <- seconds(function() {
    ours <<- drm_density(
      drm_fit(. ~ group, data), NULL, "1", "cv",
      se = FALSE, grid_size = c(401L, 151L)[p]
    )
  })
  their_time <- seconds(function() {
    theirs <<- suppressWarnings(if (p == 1L) {
      # ks::hlscv() wraps this call, but first asks for all n^2 / 2 distances.
      ks::kde(drop(x), h = bw.ucv(drop(x), nb = 10000L), binned = TRUE)
    } else {
      ks::kde(x, ks::Hlscv.diag(x, binned = TRUE), binned = TRUE)
    })
  })
  our_points <- as.matrix(ours[1L + seq_len(p)])
  their_points <- as.matrix(
    if (p == 1L) theirs$eval.points else expand.grid(theirs$eval.points)
  )
  from_truth <- function(estimate, points) {
    truth <- exp(rowSums(dnorm(points, log = TRUE)))
    sqrt(sum((estimate - truth)^2) / sum(truth^2))
  }
  memory <- peak_megabytes(bquote({
    data <- data.frame(matrix(rnorm(1e6 * .(p)), 1e6), group = gl(2L, 1L, 1e6))
    invisible(drm_density(drm_fit(. ~ group, data), bw = "cv"))
  }))
  work <- paste(
    "CV bandwidth and density on a grid, n = 1e6,",
    c("one variable", "two variables")[p]
  )
  rbind(
    speed_row(work, "ks", our_time, their_time, 1),
    limit_row(
      paste0(work, ": error against exact sums"),
      summing_error(
        ours$estimate, our_points, x,
        drm_masses(drm_fit(. ~ group, data))[, 1L], c(attr(ours, "bw"))
      ) / summing_error(
        theirs$estimate, their_points, x, 1e-6, sqrt(diag(as.matrix(theirs$H)))
      ), "times that of ks", 1
    ),
    limit_row(
      paste0(work, ": error against the true density"),
      from_truth(ours$estimate, our_points) /
        from_truth(theirs$estimate, their_points), "times that of ks", NA
    ),
    limit_row(
      paste0(work, ": memory for both groups, with errors"), memory, "MB", 1024
    )
  )
}

regression_growth <- function() {
  times <- vapply(c(1e4, 1e5), function(n) {
    data <- pooled(n, 2L)
    data$y <- sin(2 * data$X1) + data$X2^2 / 2 + rnorm(n)
    seconds(function() fitted(drm_regress(drm_fit(. ~ group, data), y ~ .)))
  }, 1)
  work <- "Regression with its bandwidths and fitted values, two covariates"
  rbind(
    limit_row(paste0(work, ", n = 1e5"), times[2L], "seconds", NA),
    limit_row(
      paste0(work, ", n = 1e5 over n = 1e4"), times[2L] / times[1L],
      "times as long", 15
    )
  )
}

rbind(
  whole_density(), exact_density(), exact_bandwidth(), full_bandwidth(),
  large_density(1L), large_density(2L), regression_growth()
)
