# What all plots share, and those of an analysis. They are ggplot2 objects, which the user can restyle.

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

# One of the JSON's tables for each index, under the index's name.
by_index <- function(analysis, table_of) {
  table <- do.call(rbind, Map(function(name, index) {
    rows <- table_of(index)
    if (NROW(rows) > 0) data.frame(index = name, rows)
  }, names(analysis$indices), analysis$indices))
  if (!is.null(table)) table$index <- factor(table$index, names(analysis$indices))
  table
}

line_layers <- function(analysis) {
  band <- by_index(analysis, function(index) {
    line <- c(index[["line"]]$intercept$estimate, index[["line"]]$slope$estimate, NA, NA)
    rows <- as.data.frame(lapply(index$prediction_band[c("alpha", "lower", "upper")], as.double))
    if (nrow(rows) > 0) data.frame(rows, beta = line[1] + line[2] * rows$alpha)
  })
  if (is.null(band)) return(NULL)
  list(ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), band, fill = "#0072b2",
                            alpha = 0.15, na.rm = TRUE),
       ggplot2::geom_line(data = band, colour = "#0072b2", na.rm = TRUE))
}

ratio_breaks <- function(limits) {
  log(grDevices::axisTicks(limits / log(10), log = TRUE, nint = 5))
}

# A logarithm is marked with its ratios, or with efficacies if it was given so, where all indices agree.
effect_axis <- function(analysis, side, scale, otherwise) {
  shared <- function(part) {
    values <- unique(lapply(analysis$indices, function(index) index[[part]][[side]]))
    if (length(values) == 1) values[[1]]
  }
  endpoint <- c(shared("endpoints"), otherwise)[1]
  contrast <- c(shared("contrast"), "difference")[1]
  if (contrast == "difference") return(scale(paste("Effect on", endpoint)))
  with_no_effect <- function(limits) range(limits, 0)
  breaks <- function(limits) union(0, ratio_breaks(range(limits)))
  if (isTRUE(shared("given_as_efficacy"))) {
    return(scale(paste("Efficacy (%) for", endpoint), breaks, labels = function(x) signif(-100 * expm1(x), 4),
                 limits = function(limits) rev(with_no_effect(limits)), trans = "reverse"))
  }
  noun <- sub("^log (.)", "\\U\\1", gsub("_", " ", contrast), perl = TRUE)
  scale(paste(noun, "for", endpoint), breaks, labels = function(x) signif(exp(x), 3), limits = with_no_effect)
}

band_caption <- function(analysis) {
  some <- function(part) any(vapply(analysis$indices, function(index) length(unlist(part(index))) > 0, TRUE))
  if (!some(function(index) index$prediction_band$alpha)) return(NULL)
  paste0("The band is the ", 100 * analysis$level, "% prediction interval for a true effect on the outcome.",
         if (some(function(index) index[["cross_fitted_trials"]])) {
           "\nFor a fitted index, the line rests on cross-fitted effects, not on the points shown."
         })
}

index_panels <- function(analysis, ...) {
  if (analysis$input$kind != "estimates") ggplot2::facet_wrap("index", ...)
}

plot_effects <- function(analysis) {
  trials <- trial_effects(analysis)
  trials$index <- factor(trials$index, names(analysis$indices))
  new_plot(trials, ggplot2::aes(.data$alpha, .data$beta)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$beta_lower, ymax = .data$beta_upper),
                            colour = "grey65", na.rm = TRUE) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$alpha_lower, xmax = .data$alpha_upper),
                            colour = "grey65", na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$held_out), na.rm = TRUE, show.legend = any(trials$held_out)) +
    ggplot2::scale_shape_manual("Held out", values = c("FALSE" = 16, "TRUE" = 1)) +
    list(line_layers(analysis), index_panels(analysis, scales = "free")) +
    effect_axis(analysis, "alpha", ggplot2::scale_x_continuous, "the surrogate") +
    effect_axis(analysis, "beta", ggplot2::scale_y_continuous, "the outcome") +
    ggplot2::labs(caption = band_caption(analysis))
}

plot_rho <- function(analysis) {
  columns <- c("index", "method", "estimate", "lower", "upper")
  verdicts <- do.call(rbind, lapply(names(analysis$indices), function(index) {
    data.frame(index, method = "verdict", parameter_table(analysis, index)["rho", , drop = FALSE], row.names = NULL)
  }))
  table <- unique(rbind(verdicts, summary(analysis)[columns]))
  table$index <- in_given_order(table$index)
  table$method <- factor(table$method, rev(unique(table$method)))
  new_plot(table, ggplot2::aes(.data$estimate, .data$method)) +
    ggplot2::geom_vline(xintercept = c(-1, 1), colour = "grey50") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), na.rm = TRUE) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::coord_cartesian(xlim = c(-1.2, 1.2)) +
    list(index_panels(analysis)) +
    ggplot2::labs(x = "Trial-level correlation", y = NULL)
}

plot.simrun_analysis <- function(x, type = c("effects", "rho"), ...) {
  chkDots(...)
  switch(match.arg(type), effects = plot_effects(x), rho = plot_rho(x))
}
