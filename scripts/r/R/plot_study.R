# A study's plots: curves over a factor, nested loops over all of them, and zip plots.

most_zip_cells <- 6

reference_value <- function(measure, level) {
  if (grepl("^(prediction_)?coverage(_all)?$", measure)) level else if (grepl("^(median_)?bias$", measure)) 0
}

reference_layer <- function(measure, level) {
  reference <- reference_value(measure, level)
  if (!is.null(reference)) ggplot2::geom_hline(yintercept = reference, colour = "grey50")
}

varied_factors <- function(study, table) {
  Filter(function(name) length(unique(table[[name]])) > 1, study$factors$name)
}

as_levels <- function(column) {
  if (is.numeric(column)) factor(column) else in_given_order(column)
}

# The number of trials if it varies; else a numeric factor, and of those the one with the most levels.
axis_factor <- function(study, table, along) {
  if (!is.null(along)) {
    if (!is_string(along) || !along %in% study$factors$name) {
      signal_error("`along` must be one of ", toString(study$factors$name))
    }
    return(along)
  }
  varied <- varied_factors(study, table)
  counts <- vapply(table[varied], function(column) length(unique(column)), 0)
  c(varied[order(varied != "trials", !vapply(table[varied], is.numeric, TRUE), -counts)], "index")[1]
}

measure_table <- function(study, measure, ...) {
  if (!is_string(measure)) signal_error("`measure` must be one name, such as \"coverage\"")
  table <- summary(study, measure = measure, ...)
  table <- table[table$measure == measure, ]
  if (nrow(table) == 0) signal_error("the chosen methods have no ", measure, " for this estimand")
  table
}

mcse_caption <- function(what) {
  paste(what, "span 1.96 Monte Carlo standard errors each way")
}

measure_title <- function(measure, table) {
  if (table$estimand[1] %in% c("rho", "")) measure else paste(measure, "for", table$estimand[1])
}

# Trials alone have one index, whose name is not the user's.
has_own_indices <- function(study) {
  !identical(study$indices, "estimates")
}

plot_curves <- function(study, measure, along, ...) {
  table <- measure_table(study, measure, ...)
  along <- axis_factor(study, table, along)
  panels <- setdiff(c(if (has_own_indices(study)) "index", varied_factors(study, table)), along)
  labels <- unique(c(along, panels, "method"))
  table[labels] <- lapply(table[labels], as_levels)
  dodge <- ggplot2::position_dodge(0.4)
  joined <- along %in% study$factors$name[study$factors$numeric]
  new_plot(table, ggplot2::aes(.data[[along]], .data$value, colour = .data$method, group = .data$method)) +
    list(reference_layer(measure, study$level),
         if (joined) ggplot2::geom_line(position = dodge, na.rm = TRUE),
         if (length(panels) > 0) ggplot2::facet_wrap(lapply(panels, as.name), labeller = ggplot2::label_both)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$value - 1.96 * .data$mcse,
                                         ymax = .data$value + 1.96 * .data$mcse),
                            position = dodge, na.rm = TRUE) +
    ggplot2::geom_point(position = dodge, na.rm = TRUE) +
    ggplot2::labs(x = along, y = measure_title(measure, table), colour = "method", caption = mcse_caption("Bars"))
}

# Each factor's levels as steps, in a strip of its own below `values`.
loop_layers <- function(cells, values) {
  span <- diff(range(values))
  height <- 0.14 * if (span > 0) span else 1
  steps <- do.call(rbind, lapply(seq_along(cells), function(row) {
    rise <- (as.integer(cells[[row]]) - 1) / (nlevels(cells[[row]]) - 1)
    floor <- min(values) - (row + 0.1) * height
    data.frame(label = paste0(names(cells)[row], ": ", toString(levels(cells[[row]]))),
               x = seq(0, nrow(cells)), y = floor + 0.35 * height * c(rise, rise[length(rise)]),
               top = floor + 0.45 * height)
  }))
  list(ggplot2::geom_step(ggplot2::aes(.data$x, .data$y, group = .data$label), steps, colour = "grey50",
                          inherit.aes = FALSE),
       ggplot2::geom_text(ggplot2::aes(.data$x, .data$top, label = .data$label), steps[steps$x == 0, ],
                          hjust = 0, vjust = 0, size = 2.8, inherit.aes = FALSE),
       ggplot2::scale_y_continuous(breaks = Filter(function(tick) tick >= min(values), pretty(values))))
}

plot_nested_loop <- function(study, measure, along, ...) {
  table <- measure_table(study, measure, ...)
  varied <- varied_factors(study, table)
  if (length(varied) == 0) signal_error("a nested loop plot needs more than one cell")
  varied <- varied[order(varied == axis_factor(study, table, along))]
  labels <- c(varied, "index", "method")
  table[labels] <- lapply(table[labels], as_levels)
  table$cell <- as.integer(interaction(table[varied], drop = TRUE, lex.order = TRUE)) - 1
  cells <- table[match(seq(0, max(table$cell)), table$cell), varied, drop = FALSE]
  # Each step gets both of its ends.
  steps <- table[rep(order(table$cell), each = 2), ]
  steps$cell <- steps$cell + 0:1
  reach <- c(table$value + outer(table$mcse, c(-1.96, 1.96)), table$value, reference_value(measure, study$level))
  if (!any(is.finite(reach))) signal_error(measure, " is undefined in every cell")
  new_plot(steps, ggplot2::aes(.data$cell, .data$value, group = .data$method)) +
    list(reference_layer(measure, study$level), loop_layers(cells, reach[is.finite(reach)])) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$value - 1.96 * .data$mcse, ymax = .data$value + 1.96 * .data$mcse,
                                      fill = .data$method), alpha = 0.15, na.rm = TRUE) +
    ggplot2::geom_path(ggplot2::aes(colour = .data$method), na.rm = TRUE) +
    ggplot2::scale_x_continuous(breaks = NULL) +
    list(if (has_own_indices(study)) ggplot2::facet_wrap("index", ncol = 1)) +
    ggplot2::labs(x = paste("The", nrow(cells), "cells"), y = measure_title(measure, table),
                  caption = mcse_caption("Bands"))
}

# By the truth's distance from the middle in half-widths, since most methods have no z-statistic.
zip_centiles <- function(low, high) {
  misses <- low > 0 | high < 0
  distance <- abs(low + high) / pmax(high - low, 1e-12)
  distance[is.nan(distance)] <- ifelse(low == -high, 0, 1)[is.nan(distance)]
  100 * (order(order(misses, distance)) - 0.5) / length(low)
}

zip_table <- function(study, estimand, index = study$indices[1], method = NULL, where = NULL) {
  # The summary refuses a name or a level that the study lacks.
  wanted <- measure_table(study, "coverage", estimand = estimand, index = index, method = method, where = where)
  labels <- c(varied_factors(study, wanted), if (length(index) > 1) "index")
  key <- function(table) do.call(paste, unname(table[c(study$factors$name, "index", "method", "estimand")]))
  table <- as.data.frame(study)
  table <- table[key(table) %in% key(wanted) & stats::complete.cases(table[c("lower", "upper", "truth")]), ]
  if (nrow(table) == 0) signal_error("the chosen methods gave no interval")
  settings <- lapply(labels, function(name) paste(name, "=", table[[name]]))
  table$cell <- in_given_order(do.call(paste, c(if (length(labels) > 0) settings else list(table$index), sep = "\n")))
  table$method <- factor(table$method, unique(wanted$method))
  table[c("low", "high")] <- table[c("lower", "upper")] - table$truth
  table$covers <- factor(table$low <= 0 & table$high >= 0, c(TRUE, FALSE), c("Covers", "Misses"))
  table$centile <- stats::ave(seq_len(nrow(table)), table$cell, table$method,
                              FUN = function(rows) zip_centiles(table$low[rows], table$high[rows]))
  table
}

plot_zip <- function(study, estimand, ...) {
  table <- zip_table(study, estimand, ...)
  cells <- levels(table$cell)
  shown <- cells[unique(round(seq(1, length(cells), length.out = most_zip_cells)))]
  table <- table[table$cell %in% shown, ]
  sizes <- pmax(-table$low, table$high)
  reach <- if (any(is.finite(sizes))) 1.1 * stats::quantile(sizes[is.finite(sizes)], 0.9, names = FALSE) else 1
  new_plot(table, ggplot2::aes(y = .data$centile, xmin = .data$low, xmax = .data$high, colour = .data$covers)) +
    ggplot2::geom_linerange() +
    ggplot2::geom_vline(xintercept = 0) +
    ggplot2::geom_hline(yintercept = 100 * study$level, linetype = "dashed") +
    ggplot2::scale_colour_manual(values = c(Covers = "#9fd0ee", Misses = "#d55e00")) +
    ggplot2::coord_cartesian(xlim = c(-reach, reach)) +
    ggplot2::facet_grid(cell ~ method) +
    ggplot2::labs(x = paste("Interval minus the true", estimand), y = "Centile", colour = NULL,
                  caption = if (length(shown) < length(cells)) {
                    paste(length(shown), "of", length(cells), "cells; `where` chooses others")
                  })
}

plot.simrun_study <- function(x, measure = "coverage", type = c("curves", "nested_loop", "zip"), estimand = NULL,
                              along = NULL, ...) {
  estimand <- chosen_estimand(x, estimand)
  switch(match.arg(type),
         curves = plot_curves(x, measure, along, estimand = estimand, ...),
         nested_loop = plot_nested_loop(x, measure, along, estimand = estimand, ...),
         zip = plot_zip(x, estimand, ...))
}
