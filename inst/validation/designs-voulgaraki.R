# The four simulations of Voulgaraki, Kedem and Graubard (2012). Each element is
# a function that draws cases and controls, and fits the linear tilt.
local({
  normal <- function(n, centre, scale) {
    matrix(rnorm(2L * n), n) %*% chol(matrix(scale, 2L)) + centre
  }
  cauchy <- function(n, centre = 0, scale = c(1, 0, 0, 1)) {
    normal(n, 0, scale) / abs(rnorm(n)) + centre
  }
  triangle <- function(n) {
    shares <- prop.table(matrix(rexp(3L * n), n), 1L)
    shares %*% rbind(c(0, 0), c(6, 0), c(-3, 4))
  }
  fit <- function(case, control) {
    data <- data.frame(
      x = c(case[, 1L], control[, 1L]), y = c(case[, 2L], control[, 2L]),
      group = rep(c("case", "control"), c(nrow(case), nrow(control)))
    )
    drm_fit(cbind(x, y) ~ group, data, ref = "control")
  }
  list(
    function() {
      fit(normal(40L, 0, c(4, 2, 2, 3)), normal(30L, 0, c(4, 2, 2, 3)))
    },
    function() {
      fit(normal(200L, 0, c(3, 1, 1, 2)), normal(200L, 1, c(3, 1, 1, 2)))
    },
    function() fit(cauchy(200L), cauchy(200L, 1, c(5, 5, 5, 10))),
    function() fit(cauchy(200L), triangle(200L))
  )
})
