# Plots, as ggplot2 objects that the user can restyle.

utils::globalVariables(".data")

new_plot <- function(data, mapping) {
  if (!requireNamespace("ggplot2", quietly = TRUE)) {
    signal_error("plots need the package ggplot2; on Debian, install r-cran-ggplot2", class = NULL)
  }
  ggplot2::ggplot(data, mapping) + ggplot2::theme_bw()
}

in_given_order <- function(values) {
  factor(values, unique(values))
}

reference_value <- function(measure, level) {
  if (grepl("^(prediction_)?coverage(_all)?$", measure)) level else if (grepl("^(median_)?bias$", measure)) 0
}

plot.simrun_study <- function(x, measure = "coverage", ...) {
  if (!is_string(measure)) signal_error("`measure` must be one name, such as \"coverage\"")
  table <- summary(x, measure = measure, ...)
  table <- table[table$measure == measure, ]
  varied <- Filter(function(name) length(unique(table[[name]])) > 1, x$factors$name)
  along <- c(intersect("trials", varied), rev(varied), "index")[1]
  panels <- setdiff(c("index", varied), along)
  labels <- unique(c(along, panels, "method"))
  table[labels] <- lapply(table[labels], function(column) {
    if (is.numeric(column)) factor(column) else in_given_order(column)
  })
  dodge <- ggplot2::position_dodge(0.4)
  plot <- new_plot(table, ggplot2::aes(.data[[along]], .data$value, colour = .data$method, group = .data$method))
  reference <- reference_value(measure, x$level)
  joined <- along %in% x$factors$name[x$factors$numeric]
  plot +
    list(if (!is.null(reference)) ggplot2::geom_hline(yintercept = reference, colour = "grey50"),
         if (joined) ggplot2::geom_line(position = dodge, na.rm = TRUE),
         if (length(panels) > 0) ggplot2::facet_wrap(lapply(panels, as.name), labeller = ggplot2::label_both)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$value - 1.96 * .data$mcse,
                                         ymax = .data$value + 1.96 * .data$mcse),
                            position = dodge, na.rm = TRUE) +
    ggplot2::geom_point(position = dodge, na.rm = TRUE) +
    ggplot2::labs(x = along, y = measure, colour = "method",
                  caption = "Bars span 1.96 Monte Carlo standard errors each way")
}

plot_effects <- function(analysis) {
  trials <- trial_effects(analysis)
  trials$index <- in_given_order(trials$index)
  new_plot(trials, ggplot2::aes(.data$alpha, .data$beta)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$beta_lower, ymax = .data$beta_upper),
                            colour = "grey65", na.rm = TRUE) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$alpha_lower, xmax = .data$alpha_upper),
                            colour = "grey65", na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$held_out), na.rm = TRUE, show.legend = any(trials$held_out)) +
    ggplot2::scale_shape_manual(values = c("FALSE" = 16, "TRUE" = 1)) +
    ggplot2::facet_wrap("index", scales = "free") +
    ggplot2::labs(x = "Effect on the index", y = "Effect on the outcome", shape = "Held out")
}

plot_rho <- function(analysis) {
  table <- summary(analysis)
  table$index <- in_given_order(table$index)
  table$method <- factor(table$method, rev(unique(table$method)))
  new_plot(table, ggplot2::aes(.data$estimate, .data$method)) +
    ggplot2::geom_vline(xintercept = c(-1, 1), colour = "grey50") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), na.rm = TRUE) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::coord_cartesian(xlim = c(-1.2, 1.2)) +
    ggplot2::facet_wrap("index") +
    ggplot2::labs(x = "Trial-level correlation", y = NULL)
}

plot.simrun_analysis <- function(x, type = c("effects", "rho"), ...) {
  chkDots(...)
  switch(match.arg(type), effects = plot_effects(x), rho = plot_rho(x))
}
