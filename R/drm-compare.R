#' Compare groups' estimates
#'
#' Estimates for different groups come from the same pooled data, so they are
#' correlated. This takes their differences at each point, with standard errors
#' that allow for that.
#'
#' @param estimates An estimates table, or some of its rows, from [drm_cdf()],
#'   [drm_mean()], [quantile.drm_fit()] or `drm_density()`.
#' @param contrast String: `"reference"` for each group less the reference, or
#'   `"pairwise"` for every pair.
#' @param adjust String: a method of [p.adjust()], applied over all the rows.
#' @param level Number between 0 and 1, or `NULL` for the table's own level.
#' @param ... Must be empty; a misspelt name is an error.
#' @return A data frame with the `contrast`, the point, `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, the z `statistic`, the adjusted `p.value`, and
#'   `p.unadjusted`. The intervals are not adjusted.
#' @examples
#' fit <- drm_fit(weight ~ feed, chickwts)
#' drm_compare(drm_mean(fit, ~ weight > 250))
#' @export
drm_compare <- function(estimates, contrast = c("reference", "pairwise"),
                        adjust = "holm", level = NULL, ...) {
  check_dots(...)
  contrast <- check_choice(contrast, c("reference", "pairwise"), "contrast")
  adjust <- check_choice(adjust, p.adjust.methods, "adjust")
  present <- present_estimates(estimates)
  joint <- attr(estimates, "joint")
  level <- check_level(level %||% joint$level)
  pairs <- which(lower.tri(diag(ncol(present))), arr.ind = TRUE)
  if (contrast == "reference") {
    reference <- match(joint$ref, joint$groups)
    pairs <- cbind(setdiff(seq_along(joint$groups), reference), reference)
  }
  point <- rep(seq_len(nrow(present)), nrow(pairs))
  cells <- cbind(pairs[rep(seq_len(nrow(pairs)), each = nrow(present)), ,
    drop = FALSE
  ], point)
  both <- present[cells[, c(3L, 1L), drop = FALSE]] &
    present[cells[, c(3L, 2L), drop = FALSE]]
  if (!any(both, na.rm = TRUE)) {
    abort(
      "argument", "`estimates` has no two groups to compare at the same point.",
      if (contrast == "reference") {
        c(
          " Keep the reference, ", listed(joint$ref),
          ", or use `contrast = \"pairwise\"`."
        )
      }
    )
  }
  contrast_table(joint, unname(cells[both, , drop = FALSE]), level, adjust)
}

#' Which points (rows) and groups (columns) a table still holds.
#'
#' @param estimates Any object: should be an estimates table.
#' @noRd
present_estimates <- function(estimates) {
  cells <- table_cells(estimates)
  replace(array(FALSE, dim(attr(estimates, "joint")$estimate)), cells, TRUE)
}

#' @param joint List: a table's attribute.
#' @param cells Integer matrix: each contrast's two groups and its point.
#' @param level Number.
#' @param adjust String.
#' @noRd
contrast_table <- function(joint, cells, level, adjust) {
  first <- cells[, 1L]
  second <- cells[, 2L]
  point <- cells[, 3L]
  covariance <- function(a, b) joint$covariance[cbind(a, b, point)]
  estimate <- joint$estimate[cbind(point, first)] -
    joint$estimate[cbind(point, second)]
  own <- covariance(first, first) + covariance(second, second)
  variance <- own - 2 * covariance(first, second)
  # Groups that the model makes identical differ by rounding error alone.
  error <- sqrt(ifelse(variance > 1e-12 * own, variance, NA_real_))
  margin <- qnorm((1 + level) / 2) * error
  p_value <- 2 * pnorm(-abs(estimate / error))
  as_frame(c(
    list(contrast = paste(joint$groups[first], "-", joint$groups[second])),
    take_rows(joint$points, point),
    list(
      estimate = estimate, std.error = error, conf.low = estimate - margin,
      conf.high = estimate + margin, statistic = estimate / error,
      p.value = p.adjust(p_value, adjust), p.unadjusted = p_value
    )
  ))
}
