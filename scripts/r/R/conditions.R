# What the program and this package have to say, as R conditions.

signal_error <- function(..., class = "simrun_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "simrun_error")))
}

signal_warning <- function(...) {
  warning(warningCondition(paste0(...), class = "simrun_warning"))
}

is_string <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x) && nzchar(x)
}

# In the C locale R takes the bytes of UTF-8 for unknown characters, and enc2utf8 would spell them out.
as_utf8 <- function(text) {
  if (!l10n_info()[["UTF-8"]]) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    if (any(unmarked)) Encoding(text[unmarked]) <- "UTF-8"
  }
  enc2utf8(text)
}

# The program's words, with this package's names for its options and its inputs.
in_r_terms <- function(text) {
  text <- gsub(paste0(config_stream, "(:[0-9]+)?"), "config", text)
  text <- gsub("--overwrite\\b", "overwrite = TRUE", text)
  text <- gsub("--(save|apply)-index\\b", "`\\1_index`", text)
  text <- gsub("--se-alpha\\b", "`se_alpha`", text)
  text <- gsub("--time-limit\\b", "`time_limit`", text)
  text <- gsub("--x\\b", "`along`", text)
  arguments <- "out|replicates?|seed|threads|data|measure|index|method|threshold|compare|where|cell|estimand|alpha"
  text <- gsub(paste0("--(", arguments, ")\\b"), "`\\1`", text)
  gsub("the same command", "the same call", text, fixed = TRUE)
}

# Sorts the lines of the program's log. Notes and progress are shown at once. Warnings wait for its end, so
# that a handler of one cannot cut the work short.
new_log <- function(quiet) {
  warnings <- character()
  error <- character()
  drawn <- 0
  draw <- function(text) {
    message("\r", formatC(text, width = -drawn), if (!nzchar(text)) "\r", appendLF = FALSE)
    drawn <<- nchar(text)
  }
  clear <- function() if (drawn > 0) draw("")
  add_line <- function(line) {
    if (length(error) > 0 || startsWith(line, "error: ")) {
      error <<- c(error, sub("^error: ", "", line))
    } else if (startsWith(line, "warning: ")) {
      warnings <<- c(warnings, sub("^warning: ", "", line))
    } else if (startsWith(line, "progress: ")) {
      if (!quiet) draw(sub("^progress: ", "", line))
    } else if (!quiet) {
      clear()
      message(line)
    }
  }
  list(add = function(lines) for (line in in_r_terms(lines)) add_line(line),
       clear = clear,
       warnings = function() warnings,
       error = function() paste(error, collapse = "\n"))
}
