# Data frames to the program, in the form of engine/data/tables/frame_file.hpp, and its tables back.

coded_column <- function(kind, codes, levels) {
  list(kind = kind, values = codes - 1, levels = levels)
}

numeric_kind <- function(column) {
  if (inherits(column, "Date")) "days" else if (inherits(column, "POSIXct")) "seconds" else "number"
}

is_plain_column <- function(column, rows) {
  is.atomic(column) && !is.complex(column) && length(column) == rows
}

frame_column <- function(column, rows) {
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  if (!is_plain_column(column, rows)) return(list(kind = "other"))
  if (is.factor(column)) {
    levels <- levels(column)[!is.na(levels(column))]
    return(coded_column("factor", match(levels(column), levels)[as.integer(column)], levels))
  }
  if (is.logical(column)) return(coded_column("text", column + 1, c("FALSE", "TRUE")))
  if (inherits(column, "integer64")) column <- as.character(column)
  if (is.character(column)) {
    column <- as.vector(unclass(column))
    levels <- unique(column[!is.na(column)])
    return(coded_column("text", match(column, levels), levels))
  }
  list(kind = numeric_kind(column), values = unclass(column))
}

write_frame <- function(frame, to) {
  write_texts <- function(...) writeBin(as_utf8(as.character(c(...))), to, useBytes = TRUE)
  write_texts("simrun frame 1", sprintf("%d", dim(frame)), names(frame))
  for (column in frame) {
    coded <- frame_column(column, nrow(frame))
    write_texts(coded$kind, sprintf("%d", length(coded$levels)), coded$levels)
    writeBin(as.double(coded$values), to, endian = "little")
  }
  flush(to)
}

# Text stays text, even a label such as NA or 007. It loses the apostrophe that guards spreadsheets.
read_table <- function(file, factors) {
  labels <- c(factors$name[!factors$numeric], "index", "method", "measure", "status")
  table <- utils::read.csv(file, colClasses = "character", na.strings = character(), check.names = FALSE,
                           encoding = "UTF-8")
  table[] <- Map(function(column, name) {
    if (name %in% labels) return(sub("^'(\\s*[-=+@])", "\\1", column))
    numbers <- utils::type.convert(column, as.is = TRUE)
    if (is.logical(numbers)) as.double(numbers) else numbers
  }, table, names(table))
  table
}
