# The environment variable sets the number of starts, for a longer search.
starts <- as.integer(Sys.getenv("TILTLIK_BRUTE_FORCE_STARTS", "5"))

models <- list(
  stackloss = glm(stack.loss ~ ., gaussian, stackloss),
  longley = glm(Employed ~ ., gaussian, longley),
  swiss = glm(Fertility ~ ., gaussian, swiss),
  infert = glm(case ~ spontaneous + induced + age, binomial, infert),
  warpbreaks = glm(breaks ~ wool + tension, poisson, warpbreaks)
)

for (name in names(models)) {
  test_that(paste("no search over the weights beats the profiles of", name), {
    skip_on_cran()
    set.seed(1)
    model <- models[[name]]
    fit <- elr_glm(formula(model), family(model), model$data)
    gaps <- NULL
    for (j in seq_along(coef(fit))) {
      for (value in c(0, chisq_ends(fit, j))) {
        test <- suppressWarnings(
          lr_test(fit, setNames(value, names(coef(fit))[j]), calibrate = "F"),
          classes = "tiltlik_warning_status"
        )
        ours <- test$statistic[[1L]]
        if (value != 0) expect_equal(ours, qchisq(0.95, 1), tolerance = 1e-5)
        if (is.finite(ours)) {
          expect_backed(test, glm_scores(
            model.matrix(model), model$y, family(model), test$restricted
          ))
        }
        theirs <- brute_force(model, j, value, starts)
        expect_gte(theirs, ours * (1 - 1e-4))
        gaps <- c(gaps, theirs - ours)
      }
    }
    # The other search is good enough to count: it mostly finds the same value.
    expect_gt(mean(gaps < 1e-3, na.rm = TRUE), 0.6)
  })
}
