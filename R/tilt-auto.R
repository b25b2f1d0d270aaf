# The tilt chosen from the data. Its candidate terms come in *blocks*: one for
# each variable, with an option for each form, and one for each pair. The search
# in src/drm/tuning.cpp takes the best option of each block in turn.

# What a coefficient must add to -2 log R to be kept. AIC's 2 is best for
# prediction, but leaves too much bias in the tails of a CDF.
choice_penalty <- 1.25

#' @export
settle_tilt.auto_tilt <- function(tilt, frame, settings) {
  tilt <- with_candidates(tilt, frame, settings)
  # Several variables offer many more needless terms, so they get AIC's.
  penalty <- if (length(frame$x) == 1L) choice_penalty else 2
  tilt$penalty <- penalty * mean_design_effect(frame, settings, tilt)
  batches <- lapply(group_batches(length(frame$sizes)), function(groups) {
    group_subset(frame, groups)
  })
  choose_tilt_with(tilt, frame, settings$control, function(terms) {
    sum(vapply(batches, function(core) {
      core$terms <- batch_rows(terms, core)
      core <- unpenalised_core(core, settings$control)
      if (is.null(core)) {
        return(Inf)
      }
      tilt$penalty * length(core$terms) * (length(core$sizes) - 1) -
        2 * core$objective
    }, 1))
  })
}

#' Give a tilt its atoms, its `candidates`, a list of recipes, and its `blocks`,
#' whose options are positions in that list.
#'
#' @inheritParams settle_tilt
#' @noRd
with_candidates <- function(tilt, frame, settings) {
  x <- frame$x
  if (has_penalty(settings)) {
    abort(
      "unsupported", "`tilt = \"auto\"` takes no penalty. With `lambda`, use ",
      "`tilt = \"spline\"`."
    )
  }
  check_coefficient_limit((length(frame$sizes) - 1) * (1 + length(x)))
  if (is.null(settings[["atoms"]])) {
    counts <- if (!has_design(frame)) frame$weights
    found <- lapply(Filter(is.double, x), heavy_atoms, counts, frame$group)
    tilt$atoms <- if (any(lengths(found) > 0L)) Filter(length, found)
  }
  tilt$tables <- rank_tables(x, frame$weights, tilt[["atoms"]])
  # A variable's terms grow as the root of a group's rows.
  most <- min(
    0.75 * sqrt(median(group_rows(frame)) / length(x)),
    min(1000 / (length(frame$sizes) - 1), 150) / length(x)
  )
  blocks <- lapply(setNames(nm = names(x)), function(name) {
    variable_forms(tilt, x[[name]], name, max(most, 2))
  })
  if (has_room_for_products(frame)) {
    blocks <- c(blocks, lapply(product_recipes(names(x)), function(product) {
      list(none = list(), product = list(product))
    }))
  }
  recipes <- do.call(c, unname(do.call(c, unname(blocks))))
  tilt$candidates <- recipes[!duplicated(recipe_field(recipes, "name"))]
  names <- recipe_field(tilt$candidates, "name")
  tilt$blocks <- lapply(blocks, lapply, function(option) {
    match(recipe_field(option, "name"), names)
  })
  tilt
}

#' The forms that one variable's terms may take, each a list of recipes. The
#' first is the simplest.
#'
#' @param tilt A tilt with its `tables` and `atoms`.
#' @param values Double vector or factor.
#' @param name String: the variable's.
#' @param most Number: how many terms a form may have, besides indicators.
#' @noRd
variable_forms <- function(tilt, values, name, most) {
  atoms <- tilt[["atoms"]][[name]]
  indicators <- indicator_recipes(values, name, atoms)
  if (is.factor(values)) {
    return(list(factor = indicators))
  }
  table <- tilt$tables[[name]]
  centre <- table$value[which.min(abs(table$rank - 0.5))]
  plain <- recipe("plain", name, name)
  forms <- list(linear = list(plain), quadratic = list(
    plain, recipe("square", name, paste0("(", name, " - median)^2"), centre)
  ))
  if (table$distinct > 2L && all(values > 0 | values %in% atoms)) {
    logs <- recipe("log", name, paste0("log(", name, ")"))
    square <- paste0("log(", name, " / median)^2")
    forms <- c(forms[1L], list(log = list(logs)), forms[2L], list(
      gamma = list(plain, logs),
      lognormal = list(logs, recipe("log_square", name, square, log(centre)))
    ))
  }
  # A spline of middling size wins often, and is then biased in the tails. So it
  # is offered only where the groups are too small for a larger one.
  most <- max(1, min(most, 2 * (table$distinct - 1L)))
  sizes <- c(1L, if (most < 5) 2L, if (most < 7) 4L, 6L, 8L, 16L, 32L)
  for (df in sizes) {
    forms[[paste("spline with", df + 1L, "df")]] <-
      c(list(plain), spline_recipes(name, df))
  }
  lapply(forms[lengths(forms) <= most], function(form) c(indicators, form))
}

#' Search a tilt's candidates, and fix it at the best.
#'
#' @param tilt A tilt from `with_candidates()`.
#' @param frame List from `group_frame()`, or a fit.
#' @param control A `tilt_control`.
#' @param loss Function of a list of terms that returns their penalised
#'   deviance, or `Inf` where the fit has no finite maximum.
#' @noRd
choose_tilt_with <- function(tilt, frame, control, loss) {
  terms <- candidate_terms(tilt, frame$x)
  finite <- vapply(terms, function(term) is.finite(sum(term)), NA)
  total <- 1L + sum(lengths(tilt$blocks) - 1L)
  progress <- progress_ticker(control, "Choosing the tilt", total)
  on.exit(progress(done = TRUE))
  done <- 0L
  choice <- cpp_drm_search(tilt$blocks, function(index) {
    progress(done <<- done + 1L)
    if (all(finite[index])) loss(terms[index]) else Inf
  })
  tilt$recipes <- tilt$candidates[unlist(Map(`[[`, tilt$blocks, choice))]
  forms <- unlist(Map(function(block, j) names(block)[j], tilt$blocks, choice))
  tilt$forms <- forms[seq_along(frame$x)]
  tilt$label <- "chosen"
  without_aliased_recipes(tilt, frame)
}

#' Every term that the search may choose.
#'
#' @param tilt A tilt from `with_candidates()`.
#' @param x Data frame of measured variables.
#' @noRd
candidate_terms <- function(tilt, x) {
  tilt$recipes <- tilt$candidates
  recipe_terms(tilt, x)
}

#' How much clusters or a design inflate -2 log R for a needless term. The
#' penalty is scaled by it, as in Lumley and Scott's (2015) AIC for surveys.
#'
#' @inheritParams settle_tilt
#' @noRd
mean_design_effect <- function(frame, settings, tilt) {
  if (is_independent(frame)) {
    return(1)
  }
  settings[c("tilt", "atoms")] <- list("linear", tilt[["atoms"]])
  effect <- drm_lack_of_fit(new_drm_fit(frame, settings))$design_effect
  if (isTRUE(effect > 0)) effect else 1
}

#' @export
tilt_terms.auto_tilt <- function(tilt, x) recipe_terms(tilt, x)

#' @export
tilt_traits.auto_tilt <- function(tilt) {
  c(tilt_traits.fixed_tilt(tilt), chosen = TRUE)
}

#' @export
describe_tilt.auto_tilt <- function(tilt) {
  forms <- tilt$forms
  products <- Filter(function(recipe) recipe$type == "product", tilt$recipes)
  parts <- c(
    if (length(unique(forms)) == 1L) {
      forms[[1L]]
    } else {
      vapply(unique(forms), function(form) {
        paste(form, "for", listed(names(forms)[forms == form], ""))
      }, "")
    },
    if (length(products) > 0L) listed(recipe_field(products, "name"), "")
  )
  paste(paste(parts, collapse = "; "), "(chosen from the data)")
}

# The loops get every candidate, so that each replicate chooses again.
#' @export
replicate_inputs.auto_tilt <- function(tilt, fit, restricted) {
  if (restricted) {
    return(replicate_inputs.fixed_tilt(tilt, fit, restricted))
  }
  fit$core$terms <- candidate_terms(tilt, fit$x)
  list(
    core = repeated_core(fit$core),
    plan = list(blocks = tilt$blocks, choice_penalty = tilt$penalty)
  )
}

#' Was a fit's tilt chosen from the data?
#'
#' @param fit A `drm_fit`.
#' @noRd
is_chosen <- function(fit) {
  !is.null(tilt_traits(.subset2(fit, "tilt"))$chosen)
}

#' The fit from which the variances of expectations are taken. After a choice of
#' tilt it has a richer one with the same masses, so that intervals allow for
#' the choice.
#'
#' @param fit A `drm_fit`.
#' @noRd
variance_fit <- function(fit) {
  if (!is_chosen(fit) || !has_covariance(fit) || !is.null(fit$core$enlarged)) {
    return(fit)
  }
  remembered("variance_fit", fit, {
    wide <- enlarged_core(fit$core, richer_terms(fit), fit$control)
    usable <- !is.null(wide) && !anyNA(safe_inverse(wide$information))
    if (usable) replace(fit, "core", list(wide)) else fit
  })
}

# Equal distributions are tested by permutations that each choose again. Where
# those are not valid or are too slow, and for a variable's terms, the test is
# made in a tilt that does not depend on the groups' labels.
#' @export
tested_fit.drm_fit <- function(fit, null, calibrate) {
  if (!is_chosen(fit)) {
    return(fit)
  }
  by_variable <- is.character(null) && all(null %in% names(fit$x))
  if (!by_variable && (!is.null(null) || chooses_again(fit, calibrate))) {
    return(fit)
  }
  refit_unchosen(fit)
}

#' Fit again with a tilt that does not depend on the groups' labels.
#'
#' @param fit A `drm_fit` whose tilt was chosen.
#' @noRd
refit_unchosen <- function(fit) {
  for (tilt in c("spline", "linear")) {
    refit <- refit_drm(fit, list(tilt = tilt, atoms = fit$tilt[["atoms"]]))
    if (refit$status == "converged") break
  }
  refit$data_name <- paste0(fit$data_name, ", tested in the ", tilt, " tilt")
  refit
}

#' Should a test of equal distributions choose the tilt again in each replicate?
#'
#' @param fit A `drm_fit` whose tilt was chosen.
#' @param calibrate Any object: the user's choice.
#' @noRd
chooses_again <- function(fit, calibrate) {
  if (!is_independent(fit) || length(group_batches(length(fit$sizes))) > 1L) {
    return(FALSE)
  }
  if (identical(calibrate, "auto")) {
    searches <- sum(lengths(fit$tilt$blocks))
    return(searches * refit_work(fit, 4 * length(fit$x)) < 1e6)
  }
  isTRUE(pmatch(calibrate[1L], c("permutation", "bootstrap"), 0L) > 0L)
}

#' The largest effective size that a probability's interval may assume, for each
#' group. Where a group has no rows, a chosen tilt only extrapolates, and its
#' variance would claim far more than the group's own rows can show.
#'
#' @param fit A `drm_fit`.
#' @noRd
effective_size_limits <- function(fit) {
  unname(group_rows(fit)) * if (is_chosen(fit)) 1.25 else Inf
}
