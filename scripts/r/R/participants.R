# A replicate's simulated participants, which are drawn again from the study's seed.

check_study <- function(study) {
  if (!inherits(study, "simrun_study")) signal_error("`study` must come from run_study() or read_study()")
}

is_count <- function(x) {
  is.numeric(x) && length(x) == 1 && isTRUE(x >= 0 && x == round(x))
}

# list(trials = c(6, 12)) as "trials=6" and "trials=12".
where_text <- function(levels) {
  if (length(levels) == 0) return(NULL)
  if (is.null(names(levels)) || !all(nzchar(names(levels)))) {
    signal_error("choose cells by a named list of levels, such as list(trials = 6)")
  }
  unlist(Map(function(name, values) {
    paste0(name, "=", if (is.numeric(values)) exact_text(values) else as.character(values))
  }, names(levels), as.list(levels)), use.names = FALSE)
}

cell_options <- function(study, cell) {
  if (is.null(names(cell)) && is_count(cell)) return(as_options(cell = cell))
  where <- where_text(cell)
  varied <- study$factors$name[study$factors$varies]
  if (!all(varied %in% names(cell)) || any(lengths(cell) != 1)) {
    signal_error("`cell` must be a number from 0, or give one level of each factor that varies: ", toString(varied))
  }
  as_options(where = where)
}

participants <- function(study, cell = 0, replicate = 0, fitted = TRUE) {
  check_study(study)
  if (is.null(study$config[["indices"]])) signal_error("this is a study of trials alone, with no participants")
  if (!is_count(replicate)) signal_error("`replicate` must be one whole number, from 0")
  options <- c(cell_options(study, cell), as_options(replicate = replicate, fitted = isTRUE(fitted)))
  read <- function(file) utils::read.csv(file, colClasses = "numeric", check.names = FALSE, encoding = "UTF-8")
  rows <- call_simrun(c("generate", study$file, options), read, quiet = TRUE)
  # The program labels them from 1, but trial_effects() counts from 0.
  rows$trial <- as.integer(rows$trial) - 1L
  rows
}

# Returns a function from a row of trial_effects() to its replicate's participants. It keeps only the last.
participants_reader <- function(study) {
  held <- NULL
  rows <- NULL
  function(key) {
    place <- as.list(key[c(study$factors$name, "replicate")])
    if (!identical(place, held)) {
      rows <<- NULL
      # A fit that failed is among the study's failures already.
      rows <<- suppressWarnings(participants(study, place[study$factors$name], key$replicate),
                                classes = "simrun_warning")
      held <<- place
    }
    column <- c(study$config$indices[[key$index]][["column"]], paste0("g_", key$index))[1]
    rows$index_value <- if (column %in% names(rows)) rows[[column]] else NA_real_
    rows
  }
}
