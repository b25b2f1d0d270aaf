# Many groups and one variable are summed over nodes. Splitting each row's count
# changes no sum, so rows with counts, too few for nodes, give the exact answer.

test_that("sums over nodes equal sums over rows", {
  set.seed(1)
  g <- gl(16, 130)
  few <- data.frame(x = rlnorm(2080, as.integer(g) / 16, 0.7), g, n = 3)
  many <- few[rep(1:2080, 3), ]
  heaped <- ~ log(x) + I(x < 0.7) + I(x > 4)
  for (tilt in list("lognormal", ~ x + pmax(x - 2, 0), heaped)) {
    exact <- drm_fit(x ~ g, few, tilt, weights = n, ref = "3")
    nodes <- drm_fit(x ~ g, many, tilt, ref = "3")
    expect_equal(coef(nodes), coef(exact), tolerance = 1e-8)
    expect_equal(nodes$statistic, exact$statistic, tolerance = 1e-10)
    expect_equal(vcov(nodes), vcov(exact), tolerance = 1e-8)
    for (ask in list(
      function(fit) drm_mean(fit, ~ cbind(sqrt(x), x > 1)),
      function(fit) drm_cdf(fit, c(2, 0.5)),
      function(fit) quantile(fit, c(0.1, 0.5))
    )) {
      tables <- lapply(list(nodes, exact), function(f) without_warnings(ask(f)))
      expect_equal(tables[[1]], tables[[2]], tolerance = 1e-8)
    }
  }
})

test_that("a quantile's interval inverts the CDF's when there is no grid", {
  set.seed(2)
  data <- data.frame(x = rnorm(3000, 1:60 / 60), g = gl(60, 1, 3000))
  fit <- drm_fit(x ~ g, data)
  median <- quantile(fit, 0.5)[7, ]
  cdf <- drm_cdf(fit, sort(data$x), "7")
  expect_equal(median$conf.low, min(cdf$x[cdf$conf.high >= 0.5]))
  expect_equal(median$conf.high, min(cdf$x[cdf$conf.low >= 0.5]))
})

test_that("a large information matrix is inverted, or found singular", {
  set.seed(3)
  x <- matrix(rnorm(200 * 150), 200)
  expect_equal(information_inverse(crossprod(x)), solve(crossprod(x)))
  expect_true(all(is.na(information_inverse(tcrossprod(x)))))
})
