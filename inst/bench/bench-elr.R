# Empirical likelihood beside melt, glm() and survey. Each side is timed from
# the data to the answer, on one thread.
stopifnot(has_peer("melt"), has_peer("ggplot2"), has_peer("survey"))
melt_control <- melt::el_control(nthreads = 1L)

mean_test <- function() {
  x <- matrix(rexp(5e6) - 1, ncol = 5L)
  ours <- function() lr_test(elr_mean(x), numeric(5L))$statistic
  theirs <- function() {
    melt::chisq(melt::el_mean(x, numeric(5L), control = melt_control))
  }
  check_agreement(ours(), theirs(), 1e-6)
  speed_row(
    "Test of a mean of five variables, n = 1e6", "melt",
    seconds(ours), seconds(theirs), 8
  )
}

profile_intervals <- function(errors, suffix = "") {
  data <- data.frame(matrix(rnorm(4e4), ncol = 4L))
  data$y <- 1 + rowSums(data) / 10 + errors(1e4)
  ours <- function() confint(elr_glm(y ~ ., data = data), calibrate = "chisq")
  answer <- NULL
  theirs <- seconds(function() {
    fit <- melt::el_lm(y ~ ., data, control = melt_control)
    answer <<- melt::confint(fit)
  })
  check_agreement(ours(), answer, 1e-4)
  speed_row(
    paste0("Fit and five profile intervals of a linear model, n = 1e4", suffix),
    "melt", seconds(ours), theirs, 50
  )
}

bootstrap <- function() {
  x <- rnorm(100L)
  ours <- function() {
    lr_test(elr_mean(x), 0, calibrate = "bootstrap", B = 1e4)$replicates
  }
  theirs <- function() {
    fit <- melt::el_mean(x, 0, control = melt_control)
    melt::critVal(melt::elt(fit, rhs = 0, calibrate = "boot"))
  }
  # The two sides draw different samples: this is four standard errors.
  check_agreement(quantile(ours(), 0.95), theirs(), 0.11)
  speed_row(
    "1e4 bootstrap statistics of a mean, n = 100", "melt",
    seconds(ours), seconds(theirs), 3
  )
}

# Prices of diamonds, with 19 coefficients. The peer is the gamma GLM with its
# profile intervals; on all rows two of them are timed, and scaled up.
diamonds <- function(rows, whole, target) {
  data <- as.data.frame(ggplot2::diamonds)
  data <- data[sort(sample(nrow(data), rows)), ]
  terms <- c("log(carat)", "cut", "color", "clarity")
  ours <- function() {
    fit <- elr_glm(reformulate(terms, "log(price)"), data = data)
    c(list(summary(fit)), if (whole) list(confint(fit)))
  }
  peer <- glm(reformulate(terms, "price"), Gamma("log"), data)
  some <- if (rows > 5000) c(2L, 13L) else 1:19
  theirs <- timed(function() suppressMessages(confint(peer, some)))
  speed_row(
    paste0(
      if (whole) "Whole analysis: ", "elr_glm() and its summary",
      if (whole) " and intervals", ", ", rows, " diamonds"
    ),
    "confint(glm())", seconds(ours, 3L), theirs * 19 / length(some), target
  )
}

survey_regression <- function(family) {
  data <- data.frame(matrix(rnorm(19e5), ncol = 19L))
  formula <- reformulate(names(data), "y")
  data$y <- drop(as.matrix(data) %*% (0:18 / 200)) + rnorm(1e5)
  if (family$family != "gaussian") data$y <- as.double(data$y > 0)
  design <- survey::svydesign(
    rep(1:2000, each = 50L),
    strata = rep(1:50, each = 2000L), weights = runif(1e5, 1, 4), data = data
  )
  ours <- function() coef(summary(elr_glm(formula, family, design = design)))
  theirs <- function() {
    coef(summary(survey::svyglm(formula, design, family = family)))
  }
  check_agreement(ours()[, 1:2], theirs()[, 1:2], 1e-5)
  speed_row(
    paste0("Survey elr_glm() and summary, ", family$family, ", 1e5 by 20"),
    "survey", seconds(ours), seconds(theirs), 1
  )
}

# The peak beyond that of making the data, in copies of the equations' matrix.
memory <- function(work, data, code, limit) {
  made <- peak_megabytes(data)
  copies <- (peak_megabytes(call("{", data, code)) - made) / (4e7 / 2^20)
  limit_row(work, copies, "copies of the equations", limit)
}

rbind(
  mean_test(), profile_intervals(rnorm),
  profile_intervals(rexp, ", skewed errors"), bootstrap(),
  diamonds(500L, FALSE, 1), diamonds(53940L, FALSE, 5),
  diamonds(53940L, TRUE, 5), survey_regression(gaussian()),
  survey_regression(quasibinomial()),
  memory(
    "Memory for a test of a mean of five variables, n = 1e6",
    quote(x <- structure(rnorm(5e6), dim = c(1e6, 5))),
    quote(test <- lr_test(elr_mean(x), numeric(5L))), 4
  ),
  memory(
    "Memory for a linear model of five terms and one test, n = 1e6",
    quote(data <- list2DF(sapply(letters[1:5], \(name) list(rnorm(1e6))))),
    quote(test <- lr_test(elr_glm(a ~ ., data = data), "b")), 7
  )
)
