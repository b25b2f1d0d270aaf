api_designs <- function() {
  one <- api_design("apiclus1", ids = ~dnum)
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  list(
    one, survey::as.svrepdesign(one), one[api$apiclus1$stype != "H", ],
    survey::svydesign(~ dnum + snum, fpc = ~ fpc1 + fpc2, data = api$apiclus2),
    survey::postStratify(
      one, ~stype,
      data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
    )
  )
}

figures <- function(fit) unname(c(coef(fit), sqrt(diag(vcov(fit)))))

test_that("estimates and errors under a design are the survey package's", {
  for (design in api_designs()[-2L]) {
    expect_equal(
      figures(elr_mean(~ api00 + ell, design = design)),
      figures(survey::svymean(~ api00 + ell, design))
    )
    by <- survey::svyby(~api00, ~sch.wide, design, survey::svymean)
    expect_equal(
      figures(elr_mean(api00 ~ sch.wide, design = design)), c(by$api00, by$se)
    )
    expect_equal(
      figures(elr_cdf(~api00, 600, design = design)),
      figures(survey::svymean(~ as.double(api00 <= 600), design))
    )
    ratio <- function(theta, data) data$api00 - theta * data$api99
    expect_equal(
      figures(elr(ratio, start = 1, design = design)),
      figures(survey::svyratio(~api00, ~api99, design)),
      tolerance = 1e-6
    )
    expect_equal(
      figures(elr_glm(api00 ~ ell, Gamma("log"), design = design)),
      figures(survey::svyglm(
        api00 ~ ell, design,
        family = Gamma("log"), epsilon = 1e-14
      )),
      tolerance = 1e-6
    )
  }
})

test_that("a survey's test is the weighted statistic over its design effect", {
  design <- api_designs()[[4L]]
  y <- design$variables$api00
  counts <- weights(design) / mean(weights(design))
  fit <- elr_mean(~api00, design = design)
  statistic <- plain_statistic(y - 620, counts)
  effect <- vcov(fit)[1L] / (sum(counts * (y - coef(fit))^2) / length(y)^2)
  test <- lr_test(fit, 620)
  expect_equal(test$statistic[[1L]], statistic)
  totals <- rowsum(counts, design$variables$dnum)
  df <- sum(totals^2)^2 / sum(totals^4)
  expect_equal(test$p.value, pf(statistic / effect, 1, df, lower.tail = FALSE))
  expect_equal(
    coef(elr_quantile(~api00, design = design))[[1L]],
    coef(survey::svyquantile(~api00, design, 0.5))[[1L]]
  )
})

test_that("a clustered regression and its predictions have CR2 errors", {
  skip_if_not_installed("clubSandwich")
  fit <- elr_glm(weight ~ Time + Diet, data = ChickWeight, cluster = Chick)
  peer <- lm(weight ~ Time + Diet, ChickWeight)
  expected <- as.matrix(clubSandwich::vcovCR(peer, ChickWeight$Chick, "CR2"))
  expect_equal(vcov(fit), expected, ignore_attr = TRUE)
  x <- model.matrix(peer)[1:2, ]
  expect_equal(
    predict(fit, ChickWeight[1:2, ], se.fit = TRUE)$se.fit,
    sqrt(rowSums((x %*% expected) * x))
  )
  end <- confint(fit, "Diet2")[2L]
  expect_equal(lr_test(fit, c(Diet2 = end))$p.value, 0.05, tolerance = 1e-6)
})

test_that("copies of a row in one cluster add no information", {
  x <- as.vector(precip)
  y <- rev(x) + x / 3
  id <- rep(seq_along(x), 4L)
  ratio <- function(theta, data) data[, 1L] - theta * data[, 2L]
  fits <- function(id) {
    list(
      elr_mean(x[id], cluster = id), elr_var(x[id], cluster = id),
      elr_cov(x[id], y[id], cor = TRUE, cluster = id),
      elr_cdf(x[id], 30, cluster = id),
      elr(ratio, cbind(x, y)[id, ], 1, cluster = id),
      elr_mean(cbind(x, y)[id, ], known = c(y = 45), cluster = id)
    )
  }
  once <- fits(seq_along(x))
  copied <- fits(id)
  for (k in seq_along(once)) {
    expect_equal(confint(copied[[k]]), confint(once[[k]]), tolerance = 1e-5)
  }
  expect_equal(lr_test(copied[[6L]])$p.value, lr_test(once[[6L]])$p.value)
  medians <- list(elr_quantile(x[id], cluster = id), elr_quantile(x))
  tests <- lapply(medians, lr_test, 30)
  expect_equal(tests[[1L]]$inflation, 4 * 70 / 69)
  expect_equal(tests[[1L]]$statistic, 4 * tests[[2L]]$statistic)
})

test_that("the bootstrap draws whole clusters", {
  id <- rep(seq_along(precip), 3L)
  replicates <- function(fit) {
    withr::local_seed(1)
    lr_test(fit, 30, calibrate = "bootstrap", B = 50)$replicates
  }
  expect_equal(
    replicates(elr_mean(precip[id], cluster = id)),
    3 * replicates(elr_mean(precip))
  )
})

test_that("what would take dependent rows as independent is refused", {
  fit <- elr_mean(weight ~ 1, ChickWeight, cluster = Chick)
  for (name in c("chisq", "F", "bartlett", "signed")) {
    expect_error(
      lr_test(fit, 100, calibrate = name),
      class = "tiltlik_error_unsupported"
    )
  }
  expect_error(update(fit, block = 3), class = "tiltlik_error_unsupported")
  design <- api_designs()[[1L]]
  expect_error(
    confint(elr_mean(~api00, design = design), calibrate = "bootstrap"),
    class = "tiltlik_error_unsupported"
  )
  expect_error(elr_var(1:9, design = design), class = "tiltlik_error_argument")
  expect_error(
    elr_mean(~dist, cars, design = design),
    class = "tiltlik_error_argument"
  )
})
