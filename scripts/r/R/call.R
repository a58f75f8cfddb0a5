# Running the program, without a shell.

config_stream <- "/dev/fd/3"

# The file loses its name before it holds anything, so that not even a kill can leave it behind.
nameless_file <- function(write) {
  path <- tempfile("simrun-")
  writer <- file(path, "wb")
  reader <- processx::conn_create_file(path, read = TRUE)
  unlink(path)
  on.exit(close(writer))
  # R only warns of a full disk.
  tryCatch(write(writer), warning = function(condition) {
    signal_error("cannot write to ", tempdir(), ": ", conditionMessage(condition), class = NULL)
  })
  reader
}

as_path <- function(path, argument) {
  if (!is_string(path)) signal_error("`", argument, "` must be one file name")
  sub("^-", "./-", path.expand(path))
}

# c(seed = 1, overwrite = TRUE) as "--seed=1" and "--overwrite". A vector repeats its option.
as_options <- function(...) {
  values <- Filter(function(value) length(value) > 0 && !isFALSE(value), list(...))
  unlist(Map(function(name, value) {
    if (isTRUE(value)) return(name)
    paste0(name, "=", if (is.numeric(value)) exact_text(value) else as.character(value))
  }, sprintf("--%s", gsub("_", "-", names(values))), values), use.names = FALSE)
}

follow <- function(process, log) {
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    log$add(process$read_error_lines())
  }
  process$wait()
}

# After Ctrl-C the program commits its work. A second one does not wait for that.
stop_gently <- function(process, log) {
  if (!process$is_alive()) return()
  on.exit(process$kill())
  process$interrupt()
  follow(process, log)
  log$clear()
  for (text in log$warnings()) message(text)
}

check_ending <- function(status, log) {
  for (text in log$warnings()) signal_warning(text)
  if (status %in% c(0, 3)) return()
  problem <- log$error()
  if (!nzchar(problem)) {
    problem <- if (status < 0) paste("simrun was ended by signal", -status) else paste("simrun exited", status)
  }
  signal_error(problem, class = if (status == 2) "simrun_input_error")
}

# Returns read(file) of the program's output. `json` is at config_stream, and `frame` on its standard input.
call_simrun <- function(arguments, read, json = NULL, frame = NULL, quiet = FALSE) {
  program <- simrun_program()
  output <- tempfile("simrun-")
  streams <- list()
  on.exit({
    for (stream in streams) close(stream)
    unlink(output)
  })
  if (!is.null(json)) streams$json <- nameless_file(function(to) writeBin(charToRaw(json), to))
  if (!is.null(frame)) streams$frame <- nameless_file(function(to) write_frame(frame, to))
  log <- new_log(quiet)
  process <- processx::process$new(
    program, arguments, stdin = streams$frame, stdout = output, stderr = "|", encoding = "UTF-8",
    connections = unname(streams[names(streams) == "json"]),
    env = if (interactive()) c("current", SIMRUN_PROGRESS = "lines")
  )
  on.exit(stop_gently(process, log), add = TRUE, after = FALSE)
  follow(process, log)
  log$clear()
  check_ending(process$get_exit_status(), log)
  read(output)
}

# Calls a command whose first operand is a config: a file's name or a list.
call_with_config <- function(command, config, options, ...) {
  if (is.list(config)) return(call_simrun(c(command, config_stream, options), json = config_json(config), ...))
  if (!is_string(config)) signal_error("`config` must be a list, or the name of a JSON file")
  call_simrun(c(command, as_path(config, "config"), options), ...)
}

read_text <- function(file) {
  text <- rawToChar(readBin(file, "raw", file.size(file)))
  Encoding(text) <- "UTF-8"
  text
}

read_json <- function(file) {
  jsonlite::parse_json(read_text(file), simplifyVector = TRUE)
}
