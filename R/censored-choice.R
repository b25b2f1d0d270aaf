# Other tilts for the same censored data: the choice of `tilt = "auto"`, and the
# lack-of-fit test.

#' The tilt that the settings ask for, fixed on the rows within the horizon.
#'
#' @param frame A censored frame, with its horizon.
#' @param settings List from `drm_settings()`.
#' @noRd
censored_tilt <- function(frame, settings) {
  events <- event_frame(frame)
  check_varies(events$x[[1L]], paste(names(frame$x), "within the horizon"))
  if (!identical(settings$tilt, "auto")) {
    return(new_tilt(settings, events))
  }
  tilt <- list(kind = "auto", label = "auto")
  tilt$atoms <- occurring_atoms(settings[["atoms"]], events$x)
  tilt <- with_candidates(tilt, events, settings)
  tilt$penalty <- choice_penalty * mean_design_effect(frame, settings, tilt)
  batches <- censored_batches(frame)
  choose_tilt_with(tilt, events, settings$control, function(terms) {
    sum(vapply(batches, function(batch) {
      model <- solve_batch(batch, terms, settings$control)
      if (is.null(model) || model$status != "converged") {
        return(Inf)
      }
      choice_loss(model, censored_statistic(model), tilt$penalty)
    }, 1))
  })
}

#' The penalised deviance that the choice of tilt minimises.
#'
#' @param model List with terms.
#' @param statistic Numeric vector: its -2 log ratio, in the data or replicates.
#' @param penalty Number: the cost of one coefficient.
#' @noRd
choice_loss <- function(model, statistic, penalty) {
  penalty * nrow(model$terms) * (model$groups - 1L) - statistic
}

#' Models without terms for batches of a frame's groups. A tilt that holds for
#' all the groups holds for any of them, and batches keep the cost linear in
#' their number.
#'
#' @param frame A censored frame or fit, with its horizon.
#' @return A list of models. Each has its `rows` in the frame, and `events`,
#'   which of the frame's rows within the horizon are among them.
#' @noRd
censored_batches <- function(frame) {
  lapply(group_batches(length(frame$sizes)), function(groups) {
    group <- match(as.integer(frame$group), groups)
    rows <- which(!is.na(group))
    censoring <- frame$censoring
    own <- c("value", "event", "inside")
    censoring[own] <- take_rows(censoring[own], rows)
    model <- censored_model(list(
      censoring = censoring, group = group[rows], weights = frame$weights[rows],
      sizes = frame$sizes[groups]
    ), 1L)
    c(model, list(rows = rows, events = !is.na(group[frame$censoring$inside])))
  })
}

#' Fit some terms to one batch, or give `NULL` if they are constant in it.
#'
#' @param batch List from `censored_batches()`.
#' @param terms List of double vectors, for all the rows within the horizon.
#' @param control A `tilt_control`.
#' @noRd
solve_batch <- function(batch, terms, control) {
  model <- tryCatch(
    with_support_terms(batch, take_rows(terms, batch$events)),
    tiltlik_error_data = function(e) NULL
  )
  if (!is.null(model)) solve_censored(model, control)
}

#' A fit's terms, and those that make its tilt richer, for the rows within the
#' horizon.
#'
#' @param fit A `censored_drm`.
#' @noRd
own_and_richer_terms <- function(fit) {
  events <- c(event_frame(fit), list(tilt = fit$tilt))
  own <- tilt_terms(fit$tilt, events$x)[fit$censored$basis$estimable[-1L]]
  list(own = own, richer = c(own, richer_terms(events)))
}

#' @export
drm_lack_of_fit.censored_drm <- function(fit) {
  if (has_covariance(fit)) {
    remembered("lack_of_fit", fit, censored_score_test(fit))
  }
}

#' A model with more terms, evaluated at the same fitted distributions. It uses
#' the expected information, since the observed one need not be positive there.
#'
#' @param model List with a solution.
#' @param terms List of double vectors, the model's own first.
#' @noRd
enlarged_model <- function(model, terms) {
  wide <- with_support_terms(model, terms)
  width <- nrow(model$terms)
  old <- matrix(model$theta, width + 1L)
  # Both bases are triangular, so the new terms' parameters are 0.
  theta <- matrix(0, nrow(wide$terms) + 1L, model$groups)
  theta[seq_len(width), ] <- qr.coef(
    qr(t(wide$terms[seq_len(width), , drop = FALSE]), tol = 0), t(model$terms)
  ) %*% old[seq_len(width), ]
  theta[nrow(theta), ] <- old[width + 1L, ]
  wide$theta <- as.vector(theta)
  wide$expected <- TRUE
  wide[c("root", "score")] <- cpp_censored_evaluate(wide, censored_space(wide))
  wide$step <- NULL
  wide
}

#' The score test of a fit's tilt against the richer one, or `NULL` if there is
#' none.
#'
#' @param fit A converged `censored_drm`.
#' @noRd
censored_score_test <- function(fit) {
  terms <- own_and_richer_terms(fit)
  parts <- lapply(censored_batches(fit), censored_batch_score, fit, terms)
  parts <- do.call(rbind, parts)
  if (is.null(parts)) {
    return(NULL)
  }
  lack_of_fit_test(fit, colSums(parts))
}

#' One batch's part of the lack-of-fit test.
#'
#' @param batch List from `censored_batches()`.
#' @param fit Its `censored_drm`.
#' @param terms List from `own_and_richer_terms()`.
#' @return `NULL`, or a vector of the `statistic`, its `df`, and the sums of the
#'   design `effects` and of their `squares`.
#' @noRd
censored_batch_score <- function(batch, fit, terms) {
  small <- fit$censored
  if (batch$groups < small$groups) {
    small <- solve_batch(batch, terms$own, fit$control)
  }
  if (!identical(small$status, "converged")) {
    return(NULL)
  }
  wide <- enlarged_model(small, take_rows(terms$richer, batch$events))
  place <- rep_len(seq_len(nrow(wide$terms) + 1L), length(wide$theta))
  added <- free_parameters(wide) & place > nrow(small$terms) &
    place <= nrow(wide$terms)
  if (!any(added)) {
    return(NULL)
  }
  # Independent standard normal combinations of the added parameters. Where
  # groups barely overlap, some have next to no information.
  spread <- svd(wide$root[added, , drop = FALSE], nv = 0L)
  kept <- spread$d^2 * mean(fit$sizes) < 1 / tolerance$aliased
  rows <- matrix(0, sum(kept), length(added))
  rows[, added] <- t(spread$u[, kept, drop = FALSE]) / spread$d[kept]
  effects <- diag(nrow(rows))
  if (!is_independent(fit)) {
    influence <- matrix(0, length(fit$group), nrow(rows))
    influence[batch$rows, ] <- cpp_censored_influence(wide, rows, integer())
    counts <- row_counts(fit)
    effects <- influence_covariance(
      fit, sweep(influence, 2L, colSums(counts * influence) / sum(counts))
    )
  }
  step <- wide$root %*% crossprod(wide$root, wide$score)
  if (any(kept)) {
    c(
      statistic = sum((rows %*% step)^2), df = nrow(rows),
      effects = sum(diag(effects)), squares = sum(effects^2)
    )
  }
}

#' The model from which the variances of estimates are taken. After a choice of
#' tilt it is a richer one, so that intervals allow for the choice.
#'
#' @param fit A converged `censored_drm`.
#' @noRd
variance_model <- function(fit) {
  if (!is_chosen(fit)) {
    return(fit$censored)
  }
  remembered(
    "variance_model", fit,
    enlarged_model(fit$censored, own_and_richer_terms(fit)$richer)
  )
}

#' The fit in which to test a hypothesis, after a choice of tilt. Replicates can
#' choose again for equal distributions. Where they are not valid or are too
#' slow, the tilt is one that does not depend on the groups' labels.
#'
#' @param fit A `censored_drm` whose tilt was chosen.
#' @param null,calibrate The user's arguments to `lr_test()`.
#' @noRd
unchosen_fit <- function(fit, null, calibrate) {
  resampled <- if (identical(calibrate, "auto")) {
    is_quick_to_resample(fit, length(fit$tilt$blocks[[1L]]))
  } else {
    isTRUE(pmatch(calibrate[1L], c("permutation", "bootstrap"), 0L) > 0L)
  }
  again <- resampled && is_independent(fit) &&
    length(group_batches(length(fit$sizes))) == 1L
  if (if (is.null(null)) again else !identical(null, names(fit$x))) {
    return(fit)
  }
  refit_unchosen(fit)
}

#' A worker whose replicates each choose the tilt again. A chunk's seed gives
#' every candidate the same draws.
#'
#' @param fit A `censored_drm` whose tilt was chosen.
#' @param plan List: how to draw, as for `cpp_censored_replicates()`.
#' @noRd
choosing_worker <- function(fit, plan) {
  terms <- candidate_terms(fit$tilt, event_frame(fit)$x)
  models <- lapply(fit$tilt$blocks[[1L]], function(index) {
    with_support_terms(fit$censored, terms[index])
  })
  choosing_loop(models, plan, fit$tilt$penalty, fit$control)
}

#' The worker of `choosing_worker()`, holding only what it needs.
#'
#' @param models List of models with terms, the simplest first.
#' @param plan List.
#' @param penalty Number.
#' @param control A `tilt_control`.
#' @noRd
choosing_loop <- function(models, plan, penalty, control) {
  force(list(models, penalty, control))
  plan$marks <- TRUE
  function(chunk) {
    least <- Inf
    for (j in seq_along(models)) {
      plan$full <- censored_space(models[[j]])
      own <- cpp_censored_replicates(models[[j]], plan, control, chunk)
      loss <- choice_loss(models[[j]], own, penalty)
      loss[is.na(own) | attr(own, "separated")] <- Inf
      if (j == 1L) statistics <- c(own)
      statistics[loss < least] <- own[loss < least]
      least <- pmin(least, loss)
    }
    statistics
  }
}
