# An analysis as a fitted model: rho, the line, and predictions for new trials.

line_parts <- c("slope", "intercept", "residual_sd")

chosen_indices <- function(analysis, index) {
  all <- names(analysis$indices)
  if (!all(index %in% all)) signal_error("`index` must be among ", toString(all))
  if (length(index) > 0) index else all
}

# A row for each parameter. With several indices, its name starts with the index's.
parameter_table <- function(analysis, index) {
  chosen <- chosen_indices(analysis, index)
  fields <- c("estimate", "lower", "upper")
  do.call(rbind, lapply(chosen, function(name) {
    found <- analysis$indices[[name]]
    intervals <- c(list(found$verdict), lapply(line_parts, function(part) found[["line"]][[part]]))
    table <- t(vapply(intervals, function(interval) {
      vapply(fields, function(field) c(interval[[field]], NA_real_)[1], 0)
    }, numeric(3)))
    rownames(table) <- paste0(if (length(chosen) > 1) paste0(name, ":"), c("rho", line_parts))
    table
  }))
}

coef.simrun_analysis <- function(object, index = NULL, ...) {
  chkDots(...)
  parameter_table(object, index)[, "estimate"]
}

confint.simrun_analysis <- function(object, parm = TRUE, level = object$level, index = NULL, ...) {
  chkDots(...)
  if (!isTRUE(all.equal(level, object$level))) {
    signal_error("these are ", 100 * object$level, "% intervals; for others, set inference$level in the config")
  }
  limits <- parameter_table(object, index)[, -1]
  if (is.character(parm) && !all(parm %in% rownames(limits))) {
    signal_error("`parm` must be among ", toString(rownames(limits)))
  }
  limits <- limits[parm, , drop = FALSE]
  if (level != 0.95 && any(grepl("(^|:)rho$", rownames(limits)))) {
    signal_warning("the interval for rho is the verdict's, which is always at 95%")
  }
  colnames(limits) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  limits
}

predict.simrun_analysis <- function(object, newdata = NULL, alpha = newdata[["alpha"]],
                                    se_alpha = newdata[["se_alpha"]], index = NULL, ...) {
  chkDots(...)
  if (!is.null(newdata) && !is.list(newdata)) {
    signal_error("name the arguments, as in predict(x, alpha = log(0.7), se_alpha = 0.1)")
  }
  if (!is.numeric(alpha) || length(alpha) == 0 || !is.numeric(se_alpha)) {
    signal_error("give `alpha`, the effect on the surrogate, and `se_alpha`, which is 0 for a true effect")
  }
  options <- as_options(alpha = alpha, se_alpha = se_alpha, index = chosen_indices(object, index))
  table <- call_simrun(c("predict", config_stream, options), read_table, json = attr(object, "json"))
  table[-1] <- lapply(table[-1], as.double)
  table
}
