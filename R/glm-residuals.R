#' Residuals and simulated responses of a semiparametric GLM
#'
#' A quantile residual is the normal quantile of the fitted CDF at the response.
#' That CDF jumps there, so a point within the jump is taken: at random, as Dunn
#' and Smyth (1996) do, or its middle. If the model is right, the random kind
#' are close to standard normal, for counts too.
#'
#' @param object A fit from [tilt_glm()].
#' @param type String: `"response"`, the response less its mean; `"pearson"`,
#'   that over the fitted standard deviation, times the root of the weight as in
#'   [glm()]; or `"quantile"`.
#' @param random `TRUE` or `FALSE`: should quantile residuals take a random
#'   point of the jump, or its middle?
#' @param nsim Whole number: how many sets of responses to draw.
#' @param seed `NULL`, or a number for [set.seed()]. With a number, the state of
#'   the generator is put back afterwards.
#' @param ... Must be empty.
#' @return `residuals()` returns a vector. `simulate()` returns a data frame
#'   with a column for each set. It has one draw for each row, whatever the
#'   row's weight, and every draw is one of the observed responses.
#' @references Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile
#'   residuals. *Journal of Computational and Graphical Statistics* 5, 236-244.
#' @examples
#' fit <- tilt_glm(breaks ~ wool + tension, warpbreaks, link = "log")
#' qqnorm(residuals(fit, "quantile"))
#' head(simulate(fit, 3, seed = 1))
#' @export
residuals.tilt_glm <- function(object,
                               type = c("response", "pearson", "quantile"),
                               random = TRUE, ...) {
  check_dots(...)
  type <- check_choice(type, c("response", "pearson", "quantile"), "type")
  check_flag(random, "random")
  values <- object$y - object$fitted.values
  if (type == "pearson") values <- pearson_residuals(object)
  if (type == "quantile") {
    jump <- response_jumps(object)
    share <- if (random) runif(nrow(jump)) else 0.5
    inside <- jump[, 1L] + share * (jump[, 2L] - jump[, 1L])
    values[] <- qnorm(pmin(pmax(inside, 1e-15), 1 - 1e-15))
  }
  naresid(object$na.action, values)
}

#' @param fit A `tilt_glm` fit.
#' @param weights Double vector or number.
#' @noRd
pearson_residuals <- function(fit, weights = fit$prior.weights) {
  (fit$y - fit$fitted.values) * sqrt(weights / pmax(fit$variance, 1e-300))
}

#' Each row's fitted CDF just below its response and at it, in two columns.
#'
#' @param fit A `tilt_glm` fit.
#' @noRd
response_jumps <- function(fit) {
  used <- fit$prior.weights > 0
  counts <- matrix(0L, length(used), 2L)
  counts[used, ] <- c(fit$ranks - 1L, fit$ranks)
  counts[!used, ] <- c(
    findInterval(fit$y[!used], fit$support, left.open = TRUE),
    findInterval(fit$y[!used], fit$support)
  )
  laws_at(fit, fit$tilt, by_mean = FALSE, counts = counts)$cdf
}

#' @rdname residuals.tilt_glm
#' @export
simulate.tilt_glm <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots(...)
  nsim <- check_count(nsim, "nsim")
  size <- length(object$y)
  check_limit(as.double(size) * nsim, 2e8, "draw", "Use a smaller `nsim`.")
  if (is.null(seed) && is.null(globalenv()$.Random.seed)) runif(1L)
  state <- if (is.null(seed)) {
    globalenv()$.Random.seed
  } else {
    structure(seed, kind = as.list(RNGkind()))
  }
  uniforms <- with_seed(seed, matrix(runif(size * nsim), size))
  draws <- laws_at(object, object$tilt, FALSE, probs = uniforms)$quantile
  dimnames(draws) <- list(names(object$y), paste0("sim_", seq_len(nsim)))
  draws <- as.data.frame(napredict(object$na.action, draws))
  response <- object$model[[1L]]
  if (is.factor(response)) {
    draws[] <- lapply(draws, factor, 0:1, levels(factor(response)))
  }
  structure(draws, seed = state)
}
