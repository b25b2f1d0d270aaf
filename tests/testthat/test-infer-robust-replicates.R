replicate_designs <- function() {
  clustered <- api_design("apiclus1", ids = ~dnum)
  jackknife <- survey::as.svrepdesign(clustered)
  set.seed(1)
  list(
    jackknife, jackknife[jackknife$variables$ell > 5, ],
    survey::as.svrepdesign(clustered, "bootstrap", replicates = 30, mse = TRUE)
  )
}

errors <- function(fit) unname(sqrt(diag(vcov(fit))))

test_that("replicate weights give the survey package's errors of means", {
  for (design in replicate_designs()) {
    expect_equal(
      errors(elr_mean(~api00, design = design)),
      errors(survey::svymean(~api00, design))
    )
    by_group <- survey::svyby(~api00, ~sch.wide, design, survey::svymean)
    expect_equal(
      errors(elr_mean(api00 ~ sch.wide, design = design)),
      unname(survey::SE(by_group))
    )
    fit <- drm_fit(api00 ~ sch.wide, design = design)
    expect_equal(
      without_warnings(drm_mean(fit))$std.error, unname(survey::SE(by_group))
    )
  }
})

test_that("a fit to a replicate design counts its rows", {
  fit <- elr_mean(~api00, design = replicate_designs()[[1L]])
  expect_identical(nobs(fit), 183L)
})

test_that("replicate weights give svyglm()'s errors of a linear model", {
  for (design in replicate_designs()) {
    expect_equal(
      errors(elr_glm(api00 ~ ell + meals, design = design)),
      errors(survey::svyglm(api00 ~ ell + meals, design))
    )
  }
})
