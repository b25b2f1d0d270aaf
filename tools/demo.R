# A first analysis: women with and without diabetes.
library(tiltlik)

fit <- drm_fit(cbind(glu, bmi, age) ~ type, data = MASS::Pima.te, tilt = "auto")
print(summary(fit))
cat("\nThe probability of high glucose and obesity together:\n")
both <- drm_mean(fit, ~ glu > 140 & bmi > 30)
print(both, digits = 3)
cat("\nIts ratio, with diabetes to without:\n")
print(drm_compare(both, scale = "ratio"), digits = 3)

png("tiltlik-demo.png", width = 1200, height = 600, res = 130)
plot(fit)
invisible(dev.off())
cat("\nThe diagnostic plot is in tiltlik-demo.png\n")
