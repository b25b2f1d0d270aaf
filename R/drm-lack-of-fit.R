# The score test of a tilt against a richer one, which needs no resampling.

# Estimates warn when the test's p-value is below this.
lack_of_fit_level <- 0.001

# The last test, since each estimate of a fit asks for it.
lack_of_fit_memo <- new.env(parent = emptyenv())

#' Warn that a fit's estimates are biased, if its tilt clearly fails. Each
#' function that estimates a group's distribution calls it once.
#'
#' @param fit A `drm_fit`.
#' @return The fit, invisibly.
#' @noRd
warn_lack_of_fit <- function(fit) {
  note <- lack_of_fit_note(fit, drm_lack_of_fit(fit))
  if (!is.null(note)) warn("lack_of_fit", note)
  invisible(fit)
}

#' What to tell the user of a tilt that clearly fails; otherwise `NULL`.
#'
#' @param fit A `drm_fit`.
#' @param test An `htest` from `drm_lack_of_fit()`, or `NULL`.
#' @noRd
lack_of_fit_note <- function(fit, test) {
  if (!isTRUE(test$p.value < lack_of_fit_level)) {
    return(NULL)
  }
  p_value <- format.pval(test$p.value, digits = 1L)
  paste0(
    "The ", fit$tilt$label, " tilt does not fit these data (lack-of-fit p ",
    if (!startsWith(p_value, "<")) "= ", p_value, "), so estimates of the ",
    "groups' distributions may be biased and their intervals too narrow. ",
    if (identical(fit$settings$tilt, "auto")) {
      paste(
        "Fit fewer variables or groups at a time, or give the values at which",
        "rows heap as `atoms`."
      )
    } else {
      "Refit with `tilt = \"auto\"`."
    }
  )
}

#' The lack-of-fit test of a fit, or `NULL` if it has none: it did not converge,
#' or no richer tilt exists.
#'
#' @param fit A `drm_fit`.
#' @noRd
drm_lack_of_fit <- function(fit) UseMethod("drm_lack_of_fit")

#' @export
drm_lack_of_fit.drm_fit <- function(fit) {
  if (!has_covariance(fit)) {
    return(NULL)
  }
  # The key must not keep the data alive, and a design has no short key.
  key <- list(
    fit$core[c("theta", "value", "score", "sizes")], fit$data_name,
    lapply(fit$x, function(values) as.double(utils::head(values, 64L))),
    fit$tilt$label
  )
  if (!is_independent(fit)) {
    return(richer_tilt_test(fit))
  }
  if (!identical(lack_of_fit_memo$key, key)) {
    lack_of_fit_memo$test <- richer_tilt_test(fit)
    lack_of_fit_memo$key <- key
  }
  lack_of_fit_memo$test
}

#' The score test for adding `richer_terms()` to a fit's tilt.
#'
#' @param fit A `drm_fit`.
#' @noRd
richer_tilt_test <- function(fit) {
  extra <- richer_terms(fit)
  # A tilt that holds for all the groups holds for any of them. So many groups
  # are tested in batches of up to 12, at a cost that is linear in their number.
  count <- length(fit$sizes)
  batch <- (seq_len(count) - 1L) %% ceiling(count / 12)
  parts <- if (length(extra) > 0L) {
    do.call(rbind, lapply(split(seq_len(count), batch), function(groups) {
      batch_score(fit, extra, groups)
    }))
  }
  if (is.null(parts)) {
    return(NULL)
  }
  totals <- colSums(parts)
  reference <- if (is_independent(fit)) {
    chisq_reference(totals[["df"]])
  } else {
    rescaled_score_reference(totals, sampling_df(fit))
  }
  structure(
    list(
      statistic = c(score = totals[["statistic"]]),
      parameter = reference$parameter,
      p.value = reference$p_value(totals[["statistic"]]),
      alternative = "a richer tilt is needed",
      method = paste0(
        "Density ratio model: score test for lack of fit (", reference$label,
        ")"
      ),
      data.name = fit$model_name
    ),
    class = "htest"
  )
}

#' The terms that make a fit's tilt richer: a spline in each variable's ranks,
#' and the ranks' products. Small groups get fewer, to keep the test's level.
#'
#' @param fit A `drm_fit`.
#' @noRd
richer_terms <- function(fit) {
  x <- lapply(fit$x, as.double)
  own <- fit$tilt[["splines"]]
  tables <- Map(function(values, name) {
    own[[name]]$table %||% rank_table(values, fit$weights)
  }, x, names(x))
  ranks <- Map(pooled_ranks, tables, x)
  room <- min(max(median(group_rows(fit)) / 3, 4), 120)
  numbers <- names(x)[vapply(fit$x, is.double, NA)]
  pairs <- choose(length(x), 2L)
  least <- if (4 * length(numbers) + pairs <= room) 4L else 2L
  splines <- lapply(numbers, function(name) {
    df <- max(least, 2L * own[[name]]$df)
    if (tables[[name]]$distinct > 2L) rank_spline(ranks[[name]], df, name)
  })
  c(
    do.call(c, splines),
    if (pairs > 0 && 2 * length(numbers) + pairs <= room) rank_products(ranks)
  )
}

#' How many rows each group has, with counts but without sampling weights.
#'
#' @param fit A `drm_fit`, or a list from `read_groups()`.
#' @noRd
group_rows <- function(fit) {
  if (has_design(fit)) tabulate(fit$group, length(fit$sizes)) else fit$sizes
}

#' A core with more terms, evaluated at the same fitted distributions.
#'
#' @param core List with a solution, and no aliased terms.
#' @param extra Named list of double vectors.
#' @param control A `tilt_control`.
#' @noRd
enlarged_core <- function(core, extra, control) {
  wide <- with_terms(bare_core(core), c(core$terms, extra), TRUE)
  own <- seq_len(length(core$terms) + 1L)
  if (!all(wide$estimable[own])) {
    return(NULL)
  }
  # Both bases are triangular, so the new terms' parameters are 0.
  raw <- core$basis$transform %*% matrix(core$theta, length(own))
  shift <- wide$basis$centre[own[-1L] - 1L] - core$basis$centre
  raw[1L, ] <- raw[1L, ] + drop(shift %*% raw[-1L, , drop = FALSE])
  theta <- matrix(0, length(wide$terms) + 1L, ncol(raw))
  theta[own, ] <- backsolve(wide$basis$transform[own, own], raw)
  wide$theta <- as.vector(theta)
  wide[c("value", "score", "information")] <- cpp_drm_evaluate(wide, control)
  wide$status <- core$status
  wide
}

#' The unpenalised fit of a fit's terms to some of its groups, or `NULL` if it
#' has no finite maximum. For a tilt that is not linear, these are the terms of
#' its tangent model.
#'
#' @param fit A `drm_fit`.
#' @param groups Integer vector of positions.
#' @param rows Integer vector: those groups' rows.
#' @noRd
batch_core <- function(fit, groups, rows) {
  core <- fit$core
  if (length(groups) < length(fit$sizes)) {
    core <- list(
      group = match(as.integer(fit$group)[rows], groups),
      weights = fit$weights[rows], sizes = fit$sizes[groups], cluster = NULL,
      reference = 1L, terms = take_rows(core$terms, rows)
    )
  } else if (fit$lambda == 0 && tilt_traits(fit$tilt)$fixed) {
    return(core)
  }
  if (length(cpp_drm_basis(core, TRUE)$kept) > 0L) {
    core <- with_terms(bare_core(core), core$terms, TRUE)
    core <- solve_core(core, fit$control)
    if (core$status == "converged") core
  }
}

#' One batch of groups' part of the lack-of-fit test.
#'
#' @param fit A `drm_fit`.
#' @param extra List from `richer_terms()`.
#' @param groups Integer vector of positions.
#' @return `NULL`, or a vector of the `statistic` and its `df`. For dependent
#'   rows it adds the sums of the design effects and of their `squares`.
#' @noRd
batch_score <- function(fit, extra, groups) {
  rows <- seq_len(nrow(fit$x))
  if (length(groups) < length(fit$sizes)) {
    rows <- which(as.integer(fit$group) %in% groups)
    extra <- take_rows(extra, rows)
  }
  core <- batch_core(fit, groups, rows)
  wide <- if (!is.null(core)) enlarged_core(core, extra, fit$control)
  whitener <- if (!is.null(wide)) added_score_whitener(wide, length(core$terms))
  if (length(whitener) == 0L) {
    return(NULL)
  }
  part <- c(statistic = sum((wide$score %*% whitener)^2), df = ncol(whitener))
  if (is_independent(fit)) {
    return(part)
  }
  influence <- matrix(0, nrow(fit$x), ncol(whitener))
  influence[rows, ] <- row_scores(wide) %*% whitener
  counts <- row_counts(fit)
  centred <- sweep(influence, 2L, colSums(counts * influence) / sum(counts))
  effects <- total_covariance(fit, centred)
  c(part, effects = sum(diag(effects)), squares = sum(effects^2))
}

#' The matrix that takes an enlarged core's score to independent standard normal
#' scores for its added terms, adjusted for the tilt's own.
#'
#' @param wide List from `enlarged_core()`.
#' @param own Integer: how many of its terms are the tilt's.
#' @noRd
added_score_whitener <- function(wide, own) {
  added <- rep_len(seq(0L, length(wide$terms)) > own, length(wide$theta))
  information <- wide$information
  across <- information[!added, added, drop = FALSE]
  slopes <- safe_inverse(information[!added, !added]) %*% across
  if (!any(added) || anyNA(slopes)) {
    return(NULL)
  }
  variance <- information[added, added] - crossprod(across, slopes)
  spectrum <- eigen(variance, symmetric = TRUE)
  # Where groups barely overlap, some directions have next to no information.
  kept <- spectrum$values > tolerance$aliased * max(diag(information)[added])
  root <- t(t(spectrum$vectors[, kept, drop = FALSE]) /
    sqrt(spectrum$values[kept]))
  whitener <- matrix(0, length(added), sum(kept))
  whitener[added, ] <- root
  whitener[!added, ] <- -slopes %*% root
  whitener
}

#' Rao and Scott's second-order reference for a score statistic.
#'
#' @param totals Named vector, as from `batch_score()`.
#' @param df Number: the degrees of freedom of the clusters or design.
#' @noRd
rescaled_score_reference <- function(totals, df) {
  effects <- totals[["effects"]]
  # Estimated design effects are more spread than the true ones.
  squares <- (totals[["squares"]] - effects^2 / df) / (1 + 1 / df)
  df1 <- effects^2 / max(squares, effects^2 / totals[["df"]])
  reference <- f_reference(df1, c(effects, df1 * df))
  reference$label <- "Rao-Scott F"
  reference
}

#' The fit from which the variances of expectations are taken. After a tilt is
#' chosen from the data, it is a richer one with the same masses, so that
#' intervals allow for the choice.
#'
#' @param fit A `drm_fit`.
#' @noRd
variance_fit <- function(fit) {
  if (!identical(fit$settings$tilt, "auto") || !has_covariance(fit)) {
    return(fit)
  }
  fit
}
