test_that("the plots return what they drew, and leave par() alone", {
  fit <- drm_fit(weight ~ feed, chickwts)
  drawn({
    before <- par("mfrow", "mar", "cex", "mgp")
    pairs <- expect_invisible(plot(fit))
    cdf <- plot(fit, "cdf", group = c("soybean", "casein"), main = "Chicks")
    plot(fit, "cdf")
    ratio <- plot(fit, "ratio", level = 0.9)
    expect_identical(par("mfrow", "mar", "cex", "mgp"), before)
  })
  soy <- chickwts$weight[chickwts$feed == "soybean"]
  own <- pairs[pairs$group == "soybean", ]
  expect_equal(own$empirical, ecdf(soy)(soy))
  expect_equal(own$fitted, drm_cdf(fit, soy, "soybean")$estimate)

  own <- cdf[cdf$group == "soybean", ]
  expect_equal(own$empirical, ecdf(soy)(own$value))
  expect_equal(own$conf.low, drm_cdf(fit, own$value, "soybean")$conf.low)

  own <- ratio[ratio$group == "soybean", ]
  z <- cbind(1, own$value)
  error <- sqrt(rowSums(z %*% vcov(fit)[7:8, 7:8] * z))
  expect_equal(
    log(own$conf.high), drop(z %*% coef(fit)[7:8]) + qnorm(0.95) * error
  )
})

test_that("ratios hold other variables at their medians, factors included", {
  data <- transform(ToothGrowth, dose = factor(dose))
  fit <- drm_fit(cbind(len, dose) ~ supp, data)
  ratio <- drawn(plot(fit, "ratio", variable = "dose"))
  at <- data.frame(len = sort(data$len)[30], dose = levels(data$dose))
  expect_equal(ratio$estimate, predict(fit, at)[, "VC"])
  expect_refusal(plot(fit, "ratio", group = "OJ"), "argument", "reference")
})

test_that("a separated fit has CDFs but no ratios", {
  fit <- without_warnings(drm_fit(x ~ g, two_samples(1:5, 11:15)))
  cdf <- drawn(plot(fit, "cdf"))
  expect_equal(cdf$estimate, cdf$empirical)
  expect_refusal(plot(fit, "ratio"), "unsupported", "lambda")
})
