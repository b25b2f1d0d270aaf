#' Plot a density ratio model
#'
#' Checks the tilt, or shows how the groups' distributions differ.
#'
#' `"diagnostic"` draws each group's fitted CDF against its own empirical CDF,
#' at each of the group's rows. With several variables both are joint CDFs. If
#' the tilt is right, the points follow the diagonal and stay mostly inside the
#' empirical CDF's pointwise band. A wrong tilt can be hard to see by eye, so
#' read the lack-of-fit test under the panels too; see [drm_gof()].
#'
#' `"cdf"` draws each variable's fitted CDFs with their bands. A panel with up
#' to three groups also shows their empirical CDFs.
#'
#' `"ratio"` draws each group's density over the reference group's, along each
#' variable, with the other variables held at their pooled medians. An atom's
#' ratio is a point.
#'
#' `"confidence"` draws the coefficients'
#' [confidence curves][tiltlik-confidence].
#'
#' A positive variable that is strongly skewed gets a log axis. Give `log = ""`
#' to `plot()` for a linear one.
#'
#' @param x A fit from [drm_fit()].
#' @param which String: the plot wanted.
#' @param group,variable Character vectors: the groups and measured variables to
#'   show. All by default.
#' @param level Number between 0 and 1: the level of the pointwise bands.
#' @param overlay `TRUE` to draw all the groups' curves in one panel, or `FALSE`
#'   for a panel each. By default, up to five groups share a panel.
#' @param ... Graphical parameters, such as `main` or `xlim`; or the arguments
#'   of a confidence curve.
#' @return Invisibly, a data frame of what was drawn, with `group`, `conf.low`
#'   and `conf.high`. For the diagnostic it has `empirical`, `fitted` and each
#'   row's `count`. Otherwise it has the `variable`, its `value` (for a factor,
#'   the level's number) and the `estimate`, and for CDFs `empirical`.
#' @examples
#' fit <- drm_fit(age ~ type, MASS::Pima.te, tilt = "auto")
#' plot(fit)
#' plot(fit, "cdf")
#' plot(fit, "ratio")
#' @export
plot.drm_fit <- function(x,
                         which = c("diagnostic", "cdf", "ratio", "confidence"),
                         group = NULL, variable = NULL, level = 0.95,
                         overlay = NULL, ...) {
  which <- check_choice(which, drm_plots, "which")
  if (which == "confidence") {
    return(plot_confidence(x, level = level, ...))
  }
  data <- drm_plot_data(x, which, group, variable, level)
  if (which == "diagnostic") {
    draw_diagnostic(x, data, level, ...)
  } else {
    draw_group_curves(x, data, which, is_overlaid(data, overlay), ...)
  }
  invisible(data)
}

#' Draw each group's fitted CDF against its empirical one.
#'
#' @param pairs Data frame from `diagnostic_data()`.
#' @noRd
draw_diagnostic <- function(fit, pairs, level, ...) {
  groups <- levels(pairs$group)
  caption <- lack_of_fit_caption(fit)
  # A single panel must leave the user's own layout alone.
  below <- length(groups) > 1L && !is.null(caption)
  old <- c(if (below) list(oma = par("oma")), panel_layout(length(groups)))
  on.exit(par(old))
  if (below) par(oma = old$oma + c(1.4 / par("cex"), 0, 0, 0))
  colours <- group_styles(length(fit$sizes))$col
  labels <- measure_labels(attr(pairs, "measures"))
  titles <- diagnostic_titles(fit)
  shown <- split(visible_pairs(pairs), ~group)
  bands <- split(diagnostic_bands(pairs, level), ~group)
  for (j in seq_along(groups)) {
    k <- match(groups[j], names(fit$sizes))
    own <- shown[[j]]
    open_panel(0:1, 0:1, list(
      xlab = paste(empirical_name(fit), "CDF"), ylab = "Fitted CDF",
      main = titles[[k]], sub = if (!below) caption
    ), ...)
    draw_band(bands[[j]]$empirical, bands[[j]]$conf.low, bands[[j]]$conf.high)
    abline(0, 1, col = "grey30")
    points(own$empirical, own$fitted,
      pch = 16, cex = if (nrow(own) > 100L) 0.6 else 0.9, col = colours[k]
    )
    text(grconvertX(0.03, "npc"), grconvertY(0.97, "npc"), labels[j],
      adj = c(0, 1), cex = 0.9
    )
    if (below && j %% 20L == 1L) mtext(caption, 1L, 0.2, TRUE, cex = 0.8)
  }
}

#' Draw the groups' CDFs or density ratios, with panels for each variable.
#'
#' @param curves Data frame from `drm_plot_data()`.
#' @param which `"cdf"` or `"ratio"`.
#' @param overlay Flag: do the groups share a panel?
#' @noRd
draw_group_curves <- function(fit, curves, which, overlay, ...) {
  apart <- !overlay
  old <- panel_layout(nlevels(curves$variable) * nlevels(curves$group)^apart)
  on.exit(par(old))
  ratio <- which == "ratio"
  titles <- group_titles(fit)
  for (all in split(curves, curves$variable)) {
    name <- as.character(all$variable[1L])
    labels <- levels(fit$x[[name]])
    heights <- if (ratio) c(1, all$estimate, all$conf.low, all$conf.high)
    logs <- c(x = has_log_axis(fit, name), y = ratio)
    for (panel in if (apart) split(all, all$group) else list(all)) {
      open_panel(all$value, heights[heights > 0] %||% 0:1, c(
        list(
          xlab = name, ylab = curve_title(fit, ratio),
          log = paste(names(logs)[logs], collapse = ""),
          main = if (apart) titles[[as.character(panel$group[1L])]]
        ),
        if (!is.null(labels)) list(xaxt = "n")
      ), ...)
      if (!is.null(labels)) axis(1L, seq_along(labels), labels)
      if (ratio) abline(h = 1, col = "grey60")
      draw_curves(panel, titles, overlay, empirical_name(fit))
    }
  }
}

#' Draw one panel's curves, with their bands.
#'
#' @param curves Data frame: the panel's rows.
#' @param titles Character vector from `group_titles()`. It fixes the styles.
#' @param legend Flag: name the groups?
#' @param own_name String: what the legend calls the groups' own CDFs.
#' @noRd
draw_curves <- function(curves, titles, legend, own_name) {
  styles <- group_styles(length(titles))
  if (!legend) styles$lty[] <- 1
  shown <- match(levels(droplevels(curves$group)), names(titles))
  stepped <- !is.null(curves$empirical)
  empirical <- stepped && length(shown) <= 3L
  for (k in shown) {
    own <- curves[curves$group == names(titles)[k], ]
    atoms <- own[is_atom_row(own), ]
    own <- if (stepped) stair_rows(own, "value") else own[!is_atom_row(own), ]
    if (empirical) lines(own$value, own$empirical, col = "grey25", lwd = 0.8)
    draw_band(own$value, own$conf.low, own$conf.high, styles$col[k])
    lines(own$value, own$estimate,
      col = styles$col[k], lty = styles$lty[k], lwd = 2
    )
    segments(atoms$value, atoms$conf.low,
      y1 = atoms$conf.high, col = styles$col[k]
    )
    points(atoms$value, atoms$estimate, pch = 16, col = styles$col[k])
  }
  if (legend || empirical) {
    on_axis <- function(values, log) if (log) log10(values) else values
    draw_legend(
      on_axis(curves$value, par("xlog")), on_axis(curves$estimate, par("ylog")),
      c(if (legend) titles[shown] else "Fitted", if (empirical) own_name),
      col = c(styles$col[shown], "grey25"), lwd = c(rep(2, length(shown)), 0.8),
      lty = c(styles$lty[shown], 1)
    )
  }
}
