# What a study and an analysis both offer.

trial_effects <- function(x) {
  UseMethod("trial_effects")
}

trial_effects.simrun_study <- function(x) {
  export_table(x, "--trials")
}

trial_effects.simrun_analysis <- function(x) {
  columns <- c("alpha", "beta", "var_alpha", "var_beta", "cov", "alpha_lower", "alpha_upper", "beta_lower",
               "beta_upper")
  rows <- function(index, part) {
    trials <- as.list(x$indices[[index]][[part]])
    count <- length(trials$trial)
    numbers <- sapply(columns, function(name) as.double(trials[[name]])[seq_len(count)], simplify = FALSE)
    data.frame(index = rep(index, count), trial = as.character(trials$trial),
               held_out = rep(part == "holdout", count), numbers)
  }
  do.call(rbind, lapply(names(x$indices), function(index) rbind(rows(index, "trials"), rows(index, "holdout"))))
}

report <- function(x, out = "report", ...) {
  UseMethod("report")
}

page_in <- function(out) {
  function(output) normalizePath(file.path(out, "index.html"))
}

report.simrun_study <- function(x, out = "report", threshold = NULL, compare = NULL, where = NULL, along = NULL,
                                ...) {
  chkDots(...)
  options <- as_options(out = as_path(out, "out"), threshold = threshold, compare = pairs_text(compare),
                        where = where_text(where), x = along)
  call_on_study("report", x, options, page_in(out), quiet = TRUE)
}

report.simrun_analysis <- function(x, out = "report", ...) {
  chkDots(...)
  call_simrun(c("report", config_stream, as_options(out = as_path(out, "out"))), page_in(out),
              json = attr(x, "json"), quiet = TRUE)
}
