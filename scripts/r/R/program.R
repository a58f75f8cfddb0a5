# Finding and installing the program.

installed_folder <- function() {
  file.path(tools::R_user_dir("simrun"), "program")
}

is_program <- function(path) {
  utils::file_test("-f", path) && utils::file_test("-x", path)
}

on_path <- function(name) {
  folders <- strsplit(Sys.getenv("PATH"), ":", fixed = TRUE)[[1]]
  Filter(is_program, file.path(folders[nzchar(folders)], name))
}

simrun_program <- function() {
  named <- c("the option simrun.program" = getOption("simrun.program", ""), SIMRUN = Sys.getenv("SIMRUN"))
  named <- named[nzchar(named)]
  if (length(named) > 0) {
    found <- if (grepl("/", named[[1]])) Filter(is_program, path.expand(named[[1]])) else on_path(named[[1]])
    problem <- paste0(names(named)[1], " is '", named[[1]], "', which is not a program; correct or unset it")
  } else {
    found <- c(Filter(is_program, file.path(installed_folder(), "bin", "simrun")), on_path("simrun"))
    problem <- paste("the simrun program was not found; give its bundle to install_simrun(), put it on the",
                     "PATH, or name it in options(simrun.program = ) or the variable SIMRUN")
  }
  if (length(found) == 0) signal_error(problem, class = "simrun_missing_program")
  normalizePath(found[[1]])
}

has_simrun <- function() {
  tryCatch(nzchar(simrun_program()), simrun_missing_program = function(condition) FALSE)
}

unpack_bundle <- function(bundle, folder) {
  not_a_bundle <- function(...) {
    signal_error("'", bundle, "' is not a whole bundle of simrun; name a file simrun-VERSION-linux-ARCH.tar.gz")
  }
  # The system's tar would be started through a shell.
  tryCatch(utils::untar(path.expand(bundle), exdir = folder, tar = "internal"), error = not_a_bundle)
  unpacked <- list.dirs(folder, recursive = FALSE)
  if (length(unpacked) != 1 || !is_program(file.path(unpacked, "bin", "simrun"))) not_a_bundle()
  unpacked
}

install_simrun <- function(bundle) {
  if (!is_string(bundle) || !utils::file_test("-f", bundle)) {
    signal_error("`bundle` must name a file simrun-VERSION-linux-ARCH.tar.gz")
  }
  target <- installed_folder()
  staging <- tempfile("unpacking-", dirname(target))
  if (!dir.create(staging, recursive = TRUE, showWarnings = FALSE)) {
    signal_error("cannot write to ", dirname(target), "; name another folder in the variable R_USER_DATA_DIR")
  }
  on.exit(unlink(staging, recursive = TRUE))
  unpacked <- unpack_bundle(bundle, staging)
  # An earlier copy gives way only to one that runs here.
  version <- tryCatch(processx::run(file.path(unpacked, "bin", "simrun"), "--version")$stdout,
                      error = function(condition) {
                        signal_error("the program in '", bundle, "' does not run on this machine")
                      })
  if (dir.exists(target)) file.rename(target, file.path(staging, "earlier"))
  if (!file.rename(unpacked, target)) signal_error("cannot write ", target, class = NULL)
  message("installed ", sub("\n.*", "", version), " in ", target)
  invisible(file.path(target, "bin", "simrun"))
}
