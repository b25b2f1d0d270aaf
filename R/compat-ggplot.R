#' Plots with ggplot2
#'
#' Whatever has a `plot()` has an `autoplot()`, with the same arguments and
#' drawn from the same data. It returns one ggplot, to which you can add themes,
#' labels and layers. Panels become facets; where their axes differ, each
#' facet's title names them.
#'
#' | `object` is from | Arguments |
#' |---|---|
#' | [drm_fit()] | See [plot.drm_fit()] |
#' | [drm_density()] | See [plot.drm_density()] |
#' | [drm_regress()] | See [plot.drm_regress()] |
#' | [tilt_glm()] | See [plot.tilt_glm()] |
#' | [elr()] and its relatives | See [plot.elr()] |
#' | [drm_cdf()] and other estimates | See [plot.drm_estimates()] |
#' | [drm_roc()] | See [plot.drm_roc()] |
#' | [confint()][confint.tiltlik_fit] | See [plot.tiltlik_confint()] |
#' | [influence()][tiltlik-influence] | `labels` |
#' | [conf_region()] | `ellipse` |
#' | [drm_path()], [drm_power()], [tilt_baseline()], [tilt_check()] | None |
#'
#' @name tiltlik-autoplot
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- drm_fit(len ~ supp, ToothGrowth)
#' ggplot2::autoplot(fit, "cdf") + ggplot2::theme_minimal()
NULL

#' Aesthetics from the names of columns.
#'
#' @param ... Strings.
#' @noRd
mapped <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

#' A shaded band between two columns. Its other aesthetics are its own.
#'
#' @param data Data frame.
#' @param x,low,high Strings: its columns.
#' @param by String or `NULL`: the column that chooses the colour.
#' @param colour String: the colour otherwise.
#' @noRd
gg_band <- function(data, x, low = "conf.low", high = "conf.high", by = NULL,
                    colour = group_styles(1L)$col) {
  data <- data[is.finite(data[[low]]) & is.finite(data[[high]]), ]
  if (nrow(data) == 0L) {
    return(NULL)
  }
  do.call(ggplot2::geom_ribbon, c(
    list(
      do.call(mapped, as.list(c(x = x, ymin = low, ymax = high, fill = by))),
      data,
      alpha = 0.2, inherit.aes = FALSE, show.legend = FALSE
    ),
    if (is.null(by)) list(fill = colour)
  ))
}

#' Scales that give each group the look that it has in base plots.
#'
#' @param groups Character vector: all the groups.
#' @param name String or `NULL`: the legend's title.
#' @param colours,types Vectors: a colour and line type for each.
#' @noRd
gg_groups <- function(groups, name = NULL,
                      colours = group_styles(length(groups))$col,
                      types = group_styles(length(groups))$lty) {
  shown <- function(present) groups[groups %in% present]
  list(
    ggplot2::scale_colour_manual(
      name = name, values = setNames(colours, groups), limits = shown
    ),
    ggplot2::scale_fill_manual(
      name = name, values = setNames(colours, groups), limits = shown
    ),
    ggplot2::scale_linetype_manual(
      name = name, values = setNames(types, groups), limits = shown
    )
  )
}

#' A straight line to judge the rest by, in every facet or in those of `data`.
#'
#' @param ... One of `xintercept` and `yintercept`: a number.
#' @param data Data frame of the facets' variables, or `NULL`.
#' @noRd
gg_guide <- function(..., data = NULL) {
  name <- names(list(...))
  geom <- if (name == "xintercept") ggplot2::geom_vline else ggplot2::geom_hline
  geom(
    do.call(mapped, setNames(list(name), name)),
    do.call(data.frame, c(list(...), data)),
    colour = "grey50", linetype = 2, linewidth = 0.4
  )
}

#' Repeat rows, so that a line through them climbs in steps.
#'
#' @param data Data frame, sorted by `x`.
#' @param x String: a column.
#' @noRd
stair_rows <- function(data, x) {
  rows <- rep(seq_len(nrow(data)), each = 2L)
  steps <- data[rows, ]
  steps[[x]] <- data[[x]][c(rows[-1L], nrow(data))]
  steps
}

#' Put a table's rows in one facet.
#'
#' @param data Data frame or named list.
#' @param title String: the facet's title.
#' @param titles Character vector: those of all the facets, in order.
#' @noRd
in_panel <- function(data, title, titles) {
  data.frame(c(data), panel = factor(title, titles), check.names = FALSE)
}

#' @exportS3Method ggplot2::autoplot
autoplot.tiltlik_region <- function(object, ellipse = TRUE, ...) {
  check_dots(...)
  profile <- attr(object, "method") == "profile"
  closed <- function(outline) {
    rows <- split(seq_len(nrow(outline)), outline[[3L]])
    rows <- lapply(rows, function(own) c(own, own[1L]))
    outline <- setNames(take_rows(outline, unlist(rows)), c("x", "y", "level"))
    outline$level <- paste0(100 * outline$level, "%")
    as_frame(outline)
  }
  outline <- closed(object)
  normal <- check_flag(ellipse, "ellipse") && profile
  estimate <- attr(object, "estimate")
  ggplot2::ggplot(outline, mapped(x = "x", y = "y", colour = "level")) +
    ggplot2::geom_path(linewidth = 0.8, na.rm = TRUE) +
    (if (normal) {
      ggplot2::geom_path(data = closed(attr(object, "ellipse")), linetype = 2)
    }) +
    ggplot2::annotate("point", estimate[[1L]], estimate[[2L]], shape = 3) +
    gg_groups(unique(outline$level), "Level") +
    ggplot2::labs(
      x = names(object)[1L], y = names(object)[2L],
      title = paste(if (profile) "Profile" else "Wald", "confidence region"),
      caption = if (normal) "Dashed: normal theory"
    )
}

#' @exportS3Method ggplot2::predictdf
predictdf.tiltlik_fit <- function(model, xseq, se, level) {
  check_regression(model, "geom_smooth()")
  means <- predict(
    model, data.frame(x = xseq),
    type = "response", se.fit = se,
    interval = if (se) "confidence" else "none", level = level
  )
  if (!se) {
    return(data.frame(x = xseq, y = unname(means)))
  }
  data.frame(
    x = xseq, y = means$fit[, "fit"], ymin = means$fit[, "lwr"],
    ymax = means$fit[, "upr"], se = means$se.fit, row.names = NULL
  )
}

#' Facets by the column `panel`, each with its own kind of axes. ggplot2 does
#' not transform the data for these, so a log axis must be given logarithms.
#'
#' @param scales List named by the facets, in order. Each holds an x and a y
#'   scale.
#' @noRd
gg_own_scales <- function(scales) {
  wrap <- ggplot2::facet_wrap("panel", scales = "free")
  own_scales <- function(layout, axis) {
    lapply(unname(scales[as.character(layout$panel)]), function(own) {
      own[[axis]]$clone()
    })
  }
  ggplot2::ggproto(
    NULL, wrap,
    init_scales = function(layout, x_scale = NULL, y_scale = NULL, params) {
      list(
        x = if (!is.null(x_scale)) own_scales(layout, 1L),
        y = if (!is.null(y_scale)) own_scales(layout, 2L)
      )
    }
  )
}
