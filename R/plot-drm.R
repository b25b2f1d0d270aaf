#' Plot a density ratio model
#'
#' `"diagnostic"` checks the tilt. For each group it draws the fitted CDF,
#' G-hat, against the group's own empirical CDF, at each of the group's rows.
#' With several variables both are joint CDFs. If the tilt is right, the points
#' follow the diagonal, mostly inside the empirical CDF's pointwise band. The
#' figures in the corner are from [drm_gof()].
#'
#' `"cdf"` draws each variable's fitted CDF, with its band, over the empirical
#' one. `"ratio"` draws each group's density over the reference's, with its
#' band, along each variable; the others are held at their pooled medians.
#'
#' @param x A fit from [drm_fit()].
#' @param which String: the plot wanted.
#' @param group,variable Character vectors: the groups and measured variables to
#'   show. All by default.
#' @param level Number between 0 and 1: the level of the pointwise bands.
#' @param ... Graphical parameters, such as `main` or `xlim`.
#' @return Invisibly, a data frame of what was drawn, with `group`, `conf.low`
#'   and `conf.high`. For the diagnostic it has `empirical`, `fitted` and each
#'   row's `count`. Otherwise it has the `variable`, its `value` (for a factor,
#'   the level's number) and the `estimate`, and for CDFs `empirical`.
#' @examples
#' fit <- drm_fit(glu ~ type, MASS::Pima.te)
#' plot(fit)
#' plot(fit, "cdf")
#' plot(fit, "ratio")
#' @export
plot.drm_fit <- function(x, which = c("diagnostic", "cdf", "ratio"),
                         group = NULL, variable = NULL, level = 0.95, ...) {
  which <- check_choice(which, c("diagnostic", "cdf", "ratio"), "which")
  data <- drm_plot_data(x, which, group, variable, level)
  if (which == "diagnostic") {
    draw_diagnostic(x, data, level, ...)
  } else {
    draw_group_curves(x, data, which, ...)
  }
  invisible(data)
}

#' @param fit A `drm_fit`.
#' @param pairs Data frame from `diagnostic_data()`.
#' @param level Number.
#' @param ... The user's graphical parameters.
#' @noRd
draw_diagnostic <- function(fit, pairs, level, ...) {
  groups <- levels(pairs$group)
  old <- panel_layout(length(groups))
  on.exit(par(old))
  colours <- group_styles(length(fit$sizes))$col
  labels <- measure_labels(attr(pairs, "measures"))
  shown <- visible_pairs(pairs)
  grid <- (1 - cos(seq(0, pi, length.out = 101L))) / 2
  for (j in seq_along(groups)) {
    k <- match(groups[j], names(fit$sizes))
    own <- shown[as.integer(shown$group) == j, ]
    open_panel(0:1, 0:1, list(
      xlab = "Empirical CDF", ylab = expression("Fitted CDF," ~ hat(G)),
      main = paste0(groups[j], " (", counted(fit$sizes[[k]], "row"), ")")
    ), ...)
    margin <- ecdf_margin(grid, fit$sizes[[k]], 1 - level)
    draw_band(grid, pmax(grid - margin, 0), pmin(grid + margin, 1))
    abline(0, 1, col = "grey30")
    points(own$empirical, own$fitted,
      pch = 16, cex = if (nrow(own) > 100L) 0.6 else 0.9, col = colours[k]
    )
    text(grconvertX(0.03, "npc"), grconvertY(0.97, "npc"), labels[j],
      adj = c(0, 1), cex = 0.9
    )
  }
}

#' Two or three groups share a panel; otherwise each has its own.
#'
#' @param fit A `drm_fit`.
#' @param curves Data frame from `drm_plot_data()`.
#' @param which `"cdf"` or `"ratio"`.
#' @param ... The user's graphical parameters.
#' @noRd
draw_group_curves <- function(fit, curves, which, ...) {
  apart <- !nlevels(curves$group) %in% 2:3
  old <- panel_layout(nlevels(curves$variable) * nlevels(curves$group)^apart)
  on.exit(par(old))
  ratio <- which == "ratio"
  for (all in split(curves, curves$variable)) {
    name <- as.character(all$variable[1L])
    labels <- levels(fit$x[[name]])
    heights <- if (ratio) c(1, all$estimate, all$conf.low, all$conf.high)
    for (panel in if (apart) split(all, all$group) else list(all)) {
      open_panel(all$value, heights[heights > 0] %||% 0:1, list(
        xlab = name, xaxt = if (is.null(labels)) "s" else "n",
        ylab = if (ratio) paste("Density ratio to", fit$ref) else "CDF",
        log = if (ratio) "y" else "",
        main = if (apart) as.character(panel$group[1L])
      ), ...)
      if (!is.null(labels)) axis(1L, seq_along(labels), labels)
      if (ratio) abline(h = 1, col = "grey60")
      draw_curves(panel, names(fit$sizes), legend = !apart)
    }
  }
}

#' @param curves Data frame: one panel's rows.
#' @param groups Character vector: all the fit's groups, which fix the styles.
#' @param legend Flag: name the groups?
#' @noRd
draw_curves <- function(curves, groups, legend) {
  styles <- group_styles(length(groups))
  shown <- match(levels(droplevels(curves$group)), groups)
  stepped <- !is.null(curves$empirical)
  for (k in shown) {
    own <- curves[curves$group == groups[k], ]
    rows <- seq_len(nrow(own))
    across <- own$value
    if (stepped) {
      rows <- rep(rows, each = 2L)
      across <- across[c(rows[-1L], nrow(own))]
      lines(across, own$empirical[rows], col = "grey25", lwd = 0.8)
    }
    draw_band(across, own$conf.low[rows], own$conf.high[rows], styles$col[k])
    lines(across, own$estimate[rows],
      col = styles$col[k], lty = if (legend) styles$lty[k] else 1, lwd = 2
    )
  }
  if (legend || stepped) {
    own <- seq_len(length(shown) + stepped)
    draw_legend(
      curves$value, if (stepped) curves$estimate else log10(curves$estimate),
      c(if (legend) groups[shown] else "Fitted", "Empirical")[own],
      col = c(styles$col[shown], "grey25"), lwd = c(rep(2, length(shown)), 0.8),
      lty = c(if (legend) styles$lty[shown] else 1, 1)
    )
  }
}
