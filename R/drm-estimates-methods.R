# What can be asked of an estimates table, whichever family made it.

#' Estimates tables
#'
#' [drm_cdf()], [drm_mean()], [quantile.drm_fit()] and [drm_density()] return a
#' data frame with a row for each group and point. The rows are correlated,
#' because they come from the same pooled data. The table carries their
#' covariance, and keeps it when you select or reorder rows.
#'
#' `confint(simultaneous = TRUE)` widens the intervals until all of them hold
#' together with the given probability. It uses the estimates' joint normal
#' distribution (Hothorn, Bretz and Westfall 2008), so it is less conservative
#' than Bonferroni's correction. Select rows first to choose the family.
#'
#' @param object An estimates table, or some of its rows.
#' @param parm Vector of row numbers or of names from `coef()`. All by default.
#' @param level Number between 0 and 1, or `NULL` for the table's own level.
#' @param simultaneous `TRUE` or `FALSE`: should the intervals hold jointly?
#' @param ... Must be empty.
#' @return `coef()` returns a named vector, and `vcov()` and `confint()` return
#'   matrices with a row for each row of the table.
#' @references Hothorn, T., Bretz, F. and Westfall, P. (2008). Simultaneous
#'   inference in general parametric models.
#' @examples
#' means <- drm_mean(drm_fit(weight ~ feed, chickwts))
#' vcov(means)
#' confint(means, simultaneous = TRUE)
#' @name drm_estimates
#' @export
coef.drm_estimates <- function(object, ...) {
  check_dots(...)
  cells <- table_cells(object)
  joint <- attr(object, "joint")
  setNames(object$estimate, cell_names(
    joint$groups[cells[, 2L]], joint$points, cells[, 1L]
  ))
}

#' @rdname drm_estimates
#' @param complete Ignored. Other packages pass it.
#' @export
vcov.drm_estimates <- function(object, complete = TRUE, ...) {
  check_dots(...)
  cells <- table_cells(object)
  covariance <- cell_covariance(attr(object, "joint"), cells, cells)
  dimnames(covariance) <- rep(list(names(coef(object))), 2L)
  covariance
}

#' @rdname drm_estimates
#' @export
confint.drm_estimates <- function(object, parm, level = NULL,
                                  simultaneous = FALSE, ...) {
  check_dots(...)
  if (!missing(parm)) object <- object[row_positions(object, parm), ]
  cells <- table_cells(object)
  joint <- attr(object, "joint")
  level <- check_level(level %||% joint$level)
  df <- cell_df(joint, cells)
  critical <- if (check_flag(simultaneous, "simultaneous")) {
    joint_critical(vcov(object), level, df)
  } else {
    qt((1 + level) / 2, df)
  }
  if (!isTRUE(joint$symmetric) && !simultaneous && level != joint$level) {
    abort(
      "unsupported", "These intervals cannot be found from the table alone. ",
      "Give `level` to the call that made it."
    )
  }
  ends_matrix(row_intervals(object, critical), names(coef(object)), level)
}

#' Intervals as the matrix that `confint()` returns.
#'
#' @param ends List of vectors `low` and `high`.
#' @param names Character vector.
#' @param level Number.
#' @noRd
ends_matrix <- function(ends, names, level) {
  replace(interval_matrix(names, level), TRUE, c(ends$low, ends$high))
}

#' The rows of a table that `parm` picks.
#'
#' @param table An estimates table or a table of comparisons.
#' @param parm The user's row numbers or names.
#' @noRd
row_positions <- function(table, parm) {
  if (is.character(parm)) {
    return(match_names(parm, names(coef(table)), "estimate"))
  }
  check_number(parm, "parm", 1, nrow(table), several = TRUE)
}

#' A table's intervals at other critical values. Those that its maker supplied
#' are stretched in proportion on each side.
#'
#' @param table An estimates table.
#' @param critical Numeric vector with a value for each row.
#' @noRd
row_intervals <- function(table, critical) {
  joint <- attr(table, "joint")
  cells <- table_cells(table)
  if (isTRUE(joint$symmetric)) {
    all <- replace(0 * joint$estimate, cells, critical)
    return(lapply(joint_intervals(joint, all), `[`, cells))
  }
  stretch <- critical / qt((1 + joint$level) / 2, cell_df(joint, cells))
  lapply(list(low = table$conf.low, high = table$conf.high), function(end) {
    end + (stretch - 1) * replace(end - table$estimate, is.infinite(end), 0)
  })
}

#' Critical values at which all of some estimates' intervals hold together.
#' Each has the same tail probability, on its own degrees of freedom.
#'
#' @param covariance Matrix.
#' @param level Number.
#' @param df Numeric vector with a value for each estimate.
#' @noRd
joint_critical <- function(covariance, level, df) {
  if (sum(diag(covariance) > 0, na.rm = TRUE) < 2L) {
    return(qt((1 + level) / 2, df))
  }
  known <- !is.na(df)
  correlation <- correlation_of(covariance[known, known, drop = FALSE])
  replace(df, known, maxt_critical(correlation, level, df[known]))
}

#' Widen a table's intervals to a simultaneous band for each group.
#'
#' @param table An estimates table.
#' @param simultaneous The user's flag. If it is `FALSE`, nothing changes.
#' @noRd
with_band <- function(table, simultaneous = TRUE) {
  if (!check_flag(simultaneous, "simultaneous")) {
    return(table)
  }
  for (rows in split(seq_len(nrow(table)), table$group)) {
    ends <- confint(table[rows, ], simultaneous = TRUE)
    table$conf.low[rows] <- ends[, 1L]
    table$conf.high[rows] <- ends[, 2L]
  }
  attr(table, "joint")$simultaneous <- TRUE
  table
}

#' Each row's point and group, as positions in the table's attribute.
#'
#' @param estimates Any object: should be an estimates table.
#' @return An integer matrix with two columns.
#' @noRd
table_cells <- function(estimates) {
  joint <- attr(estimates, "joint")
  needed <- c("group", names(joint$points), "estimate")
  if (is.null(joint) || !all(needed %in% names(estimates))) {
    abort(
      "argument", "`estimates` must be a table from drm_cdf(), drm_mean(), ",
      "quantile() or drm_density(), with its group, point and estimate columns."
    )
  }
  key <- function(table) {
    do.call(paste, unname(Map(match, table[names(joint$points)], joint$points)))
  }
  cells <- cbind(
    match(key(estimates), key(joint$points)),
    match(estimates$group, joint$groups)
  )
  if (anyNA(cells) || !identical(joint$estimate[cells], estimates$estimate)) {
    abort(
      "argument", "`estimates` has rows that were changed, or that came from ",
      "another call, so their covariances are unknown. Ask for all the points ",
      "and groups in one call."
    )
  }
  cells
}

#' The covariances of some cells' estimates with others'.
#'
#' @param joint List: a table's attribute.
#' @param rows,columns Integer matrices as from `table_cells()`.
#' @noRd
cell_covariance <- function(joint, rows, columns) {
  point <- unique(c(rows[, 1L], columns[, 1L]))
  if (length(point) == 1L) {
    return(matrix(joint$covariance[rows[, 2L], columns[, 2L], point], nrow(rows)))
  }
  if (is.null(joint$full)) {
    abort(
      "unsupported", "This table holds the groups' covariances at each point, ",
      "but not those between points. Select the rows of one point, ask for ",
      "fewer points or groups, or use `adjust = \"holm\"` in drm_compare()."
    )
  }
  position <- function(cells) {
    cells[, 1L] + nrow(joint$points) * (cells[, 2L] - 1L)
  }
  joint$full[position(rows), position(columns), drop = FALSE]
}

#' The degrees of freedom of some cells' estimates.
#'
#' @param joint List: a table's attribute.
#' @param cells Integer matrix as from `table_cells()`.
#' @noRd
cell_df <- function(joint, cells) {
  array(joint[["df"]] %||% Inf, dim(joint$estimate))[cells]
}

#' Names for a table's rows, such as "Yes: glu = 120".
#'
#' @param groups Character vector: each row's group or contrast.
#' @param points Data frame.
#' @param point Integer vector: each row's point.
#' @noRd
cell_names <- function(groups, points, point) {
  paste0(groups, ": ", point_names(points)[point])
}

#' A label for each point. Columns that hold names are shown without their own.
#'
#' @param points Data frame.
#' @noRd
point_names <- function(points) {
  parts <- Map(function(values, name) {
    if (name %in% c("term", "variable", "measure") && is.character(values)) {
      return(values)
    }
    paste(name, "=", if (is.numeric(values)) signif(values, 7L) else values)
  }, points, names(points))
  do.call(paste, c(unname(parts), sep = ", "))
}
