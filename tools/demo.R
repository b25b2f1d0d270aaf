# A first analysis: the weights of chicks on six feeds, 10 to 14 chicks on each.
library(tiltlik)

fit <- drm_fit(weight ~ feed, data = chickwts, tilt = "auto")
print(summary(fit))
cat("\nThe share of chicks over 250 g, with the width pooled and alone:\n")
heavy <- drm_mean(fit, ~ weight > 250)
alone <- tapply(chickwts$weight > 250, chickwts$feed, function(over) {
  test <- suppressWarnings(prop.test(sum(over), length(over), correct = FALSE))
  diff(test$conf.int)
})
print(digits = 2, data.frame(
  heavy[c("group", "estimate", "conf.low", "conf.high")],
  pooled = heavy$conf.high - heavy$conf.low, alone = as.vector(alone)
))
cat("\nEach feed's median less that of casein:\n")
print(drm_compare(quantile(fit, 0.5)), digits = 3)

png("tiltlik-demo.png", width = 1200, height = 800, res = 130)
plot(fit)
invisible(dev.off())
cat("\nThe diagnostic plot is in tiltlik-demo.png\n")
