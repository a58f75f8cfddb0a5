# Simulation studies.

new_study <- function(status) {
  structure(list(file = normalizePath(status$file), name = status$name, complete = status$complete,
                 done = status$done, planned = status$planned, level = status$level,
                 factors = status$factors[c("name", "numeric", "varies")], indices = status$indices,
                 methods = status$methods, config = status$config, own = NULL),
            class = "simrun_study")
}

run_study <- function(config, out = NULL, replicates = NULL, seed = NULL, threads = NULL, time_limit = NULL,
                      overwrite = FALSE, quiet = FALSE) {
  if (is.list(config) && is.null(config[["name"]])) config$name <- "study"
  options <- as_options(out = if (!is.null(out)) as_path(out, "out"), replicates = replicates, seed = seed,
                        threads = threads, time_limit = time_limit, overwrite = overwrite, format = "json")
  new_study(call_with_config("run", config, options, read_json, quiet = quiet))
}

read_study <- function(file) {
  new_study(call_simrun(c("status", as_path(file, "file"), "--format=json"), read_json))
}

# Calls a command that can score the user's own methods too.
call_on_study <- function(command, study, options, read, ...) {
  call_simrun(c(command, study$file, options, if (!is.null(study$own)) "--with=-"), read, frame = study$own, ...)
}

export_table <- function(study, options = NULL) {
  call_simrun(c("export", study$file, options), function(file) read_table(file, study$factors))
}

pairs_text <- function(compare) {
  if (is.null(compare)) return(NULL)
  if (!is.list(compare)) compare <- list(compare)
  vapply(compare, paste, "", collapse = ",")
}

summary.simrun_study <- function(object, measure = NULL, index = NULL, method = NULL, threshold = NULL,
                                 compare = NULL, where = NULL, estimand = NULL, ...) {
  chkDots(...)
  options <- as_options(measure = measure, index = index, method = method, threshold = threshold,
                        compare = pairs_text(compare), where = where_text(where), estimand = estimand,
                        format = "csv")
  call_on_study("summary", object, options, function(file) read_table(file, object$factors))
}

print.simrun_study <- function(x, ...) {
  cat(call_on_study("summary", x, "--brief", read_text))
  cat("\nThe results are in ", x$file, "\n", sep = "")
  invisible(x)
}

# One of the study's estimands; by default its first.
chosen_estimand <- function(study, estimand) {
  all <- if (is.null(study$config$estimands)) "rho" else study$config$estimands
  if (is.null(estimand)) return(all[1])
  if (!is_string(estimand) || !estimand %in% all) signal_error("`estimand` must be one of ", toString(all))
  estimand
}

as.data.frame.simrun_study <- function(x, ...) {
  stored <- export_table(x)
  if (is.null(x$own)) return(stored)
  key <- function(table) {
    do.call(paste, c(unname(table[c(x$factors$name, "replicate", "index", "estimand")]), sep = "\n"))
  }
  own <- x$own
  truths <- c("truth", "truth_mcse")
  own[truths] <- stored[match(key(own), key(stored)), truths]
  own$status <- ifelse(is.na(own$estimate) & is.na(own$lower) & is.na(own$upper), "method_failed", "ok")
  all <- rbind(stored, own[names(stored)])
  all <- all[order(match(key(all), key(stored))), ]
  rownames(all) <- NULL
  all
}
