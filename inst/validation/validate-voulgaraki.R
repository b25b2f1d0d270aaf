# Voulgaraki, Kedem and Graubard (2012): the fit measures of Table 1, the
# regressions of Table 5, and how near the estimates come to the truth.
designs <- source("inst/validation/designs-voulgaraki.R")$value
groups <- c("case", "control")

# One row for each column of `runs`, whose names are "group|quantity".
rows_of <- function(simulation, runs, paper = NA) {
  parts <- strsplit(colnames(runs), "|", fixed = TRUE)
  do.call(rbind, Map(function(part, j, paper) {
    setting <- paste0("Simulation ", simulation, ", ", part[1L])
    paper_row(setting, part[2L], runs[, j], paper)
  }, parts, seq_along(parts), paper))
}

labelled <- function(values, group, quantity) {
  setNames(values, paste(group, quantity, sep = "|"))
}

table_1 <- list(
  c(0.6307, 0.5976, 1, 1), c(0.3912, 0.3766, 0.9353, 0.9718),
  c(0.1080, 0.1129, 0.3342, 0.3324), c(0.0507, 0.0495, 0.3361, 0.0033)
)
fit_measures <- function(simulation) {
  runs <- simulate_runs(500L, function() {
    measures <- drm_gof(designs[[simulation]]())
    c(
      labelled(measures$r2_max, groups, "r2_max"),
      labelled(measures$r2_alpha_k, groups, "r2_alpha_k")
    )
  })
  rows_of(simulation, runs, table_1[[simulation]])
}

# For cases and then controls: (22), lm(), GAM and Nadaraya-Watson.
table_5 <- list(
  c(
    0.913, 0.834, 0.834, 0.851, 0.856, 0.892, 0.892, 0.849,
    0.752, 0.741, 0.741, 0.736, 0.750, 0.786, 0.786, 0.740
  ),
  c(
    0.820, 0.841, 0.799, 0.792, 1.740, 1.482, 1.429, 1.388,
    0.723, 0.730, 0.709, 0.704, 1.001, 0.992, 0.958, 0.946
  )
)
regression_errors <- function(simulation) {
  runs <- simulate_runs(100L, function() {
    fit <- designs[[simulation]]()
    observed <- drm_regress(fit, y ~ x, "plugin", "observed")
    table <- summary(observed, compare = TRUE, folds = 2L)
    table$model[table$model == "semiparametric"] <- "(22)"
    default <- summary(drm_regress(fit, y ~ x))
    c(
      labelled(table$mse, table$group, paste("MSE:", table$model)),
      labelled(table$mae, table$group, paste("MAE:", table$model)),
      labelled(default$mse, groups, "MSE: default"),
      labelled(default$mae, groups, "MAE: default")
    )
  })
  rows_of(simulation, runs, c(table_5[[simulation]], rep(NA, 4L)))
}

# In simulation 2 the cases' x is N(0, 3), and their mean of y is x / 3.
against_truth <- function() {
  at <- sqrt(3) * qnorm(ppoints(21L))
  grid <- seq(-8, 8, by = 0.2)
  runs <- simulate_runs(200L, function() {
    fit <- designs[[2L]]()
    cases <- fit$x[fit$group == "case", ]
    curve <- function(...) {
      predict(drm_regress(fit, y ~ x, ...), at, "case")$estimate
    }
    curves <- cbind(
      default = curve(), `degree 0` = curve(degree = 0),
      `(22)` = curve("plugin", "observed"),
      lm = predict(lm(y ~ x, cases), list(x = at))
    )
    combined <- drm_density(fit, grid, "case", "plugin", "x", se = FALSE)
    densities <- cbind(
      combined = combined$estimate,
      `one-sample` = colMeans(dnorm(
        outer(cases$x, grid, "-"),
        sd = sd(cases$x) * (4 / 600)^0.2
      ))
    )
    errors <- 0.2 * colSums((densities - dnorm(grid, 0, sqrt(3)))^2)
    c(
      labelled(drop(cov(at, curves)) / var(at), "case", paste(
        "Slope:", colnames(curves)
      )),
      labelled(colMeans((curves - at / 3)^2), "case", paste(
        "Squared error of the mean:", colnames(curves)
      )),
      labelled(errors, "case", paste(
        "Integrated squared error of the density:", colnames(densities)
      ))
    )
  })
  rows_of(2L, runs)
}

do.call(rbind, c(
  lapply(1:4, fit_measures), lapply(1:2, regression_errors),
  list(against_truth())
))
