# Analyses of the user's own trials.

analyze <- function(config, data = NULL, seed = NULL, threads = NULL, save_index = NULL, apply_index = NULL,
                    quiet = FALSE) {
  frame <- if (is.data.frame(data)) data
  if (!is.null(data) && is.null(frame) && !is_string(data)) {
    signal_error("`data` must be a data frame, or the name of a file")
  }
  path <- function(value, argument) if (!is.null(value)) as_path(value, argument)
  options <- as_options(data = if (is.null(frame)) path(data, "data") else "-", seed = seed, threads = threads,
                        save_index = path(save_index, "save_index"),
                        apply_index = path(apply_index, "apply_index"), format = "json")
  json <- call_with_config("analyze", config, options, read_text, frame = frame, quiet = quiet)
  if (!nzchar(json)) signal_error("the analysis was stopped", class = NULL)
  structure(jsonlite::parse_json(json, simplifyVector = TRUE), json = json, class = "simrun_analysis")
}

summary.simrun_analysis <- function(object, ...) {
  chkDots(...)
  rows <- lapply(names(object$indices), function(index) {
    rho <- object$indices[[index]][["rho"]]
    field <- function(name, missing) {
      vapply(rho, function(interval) c(interval[[name]], missing)[1], missing, USE.NAMES = FALSE)
    }
    table <- data.frame(index = index, method = names(rho),
                        sapply(answer_fields, field, NA_real_, simplify = FALSE),
                        cause = field("cause", NA_character_))
    # JSON has no infinity, so the cause tells what a missing limit means.
    unbounded <- table$cause %in% "unbounded"
    table$lower[unbounded & is.na(table$lower)] <- -Inf
    table$upper[unbounded & is.na(table$upper)] <- Inf
    table
  })
  do.call(rbind, rows)
}

as.data.frame.simrun_analysis <- function(x, ...) {
  summary(x)
}

print.simrun_analysis <- function(x, digits = 3, ...) {
  for (name in names(x$indices)) {
    if (x$input$kind != "estimates") cat("Index ", name, "\n", sep = "")
    for (text in x$indices[[name]]$answer) cat(strwrap(text, exdent = 2), sep = "\n")
    cat("\n")
  }
  for (text in x$warnings$message) cat(strwrap(paste("Warning:", text), exdent = 2), "", sep = "\n")
  print(parameter_table(x, NULL), digits = digits)
  invisible(x)
}
