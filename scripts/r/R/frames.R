# Data frames to the program, in the form of engine/data/tables/frame_file.hpp, and its tables back.

coded_column <- function(kind, codes, levels) {
  list(kind = kind, values = codes - 1, levels = levels)
}

text_column <- function(texts) {
  levels <- unique(texts[!is.na(texts)])
  coded_column("text", match(texts, levels), levels)
}

# bit64 keeps each integer in the bits of a double, and need not be loaded. Long identifiers would be rounded
# together, so they become text.
integer64_column <- function(column) {
  bytes <- writeBin(as.vector(unclass(column)), raw(), endian = "little")
  parts <- matrix(readBin(bytes, "integer", 4 * length(column), 2, signed = FALSE, endian = "little"), 4)
  low <- parts[1, ] + 2^16 * parts[2, ]
  high <- parts[3, ] + 2^16 * (parts[4, ] - 2^16 * (parts[4, ] >= 2^15))
  high[high == -2^31 & low == 0] <- NA
  values <- 2^32 * high + low
  if (all(abs(values) < 2^53, na.rm = TRUE)) return(list(kind = "number", values = values))
  # 2^32 is 4294 million and 967296.
  rest <- sign(values) * (967296 * high + low)
  digits <- sub("^0+(.)", "\\1", sprintf("%.0f%06.0f", abs(sign(values) * 4294 * high + rest %/% 1e6), rest %% 1e6))
  text_column(ifelse(is.na(values), NA, paste0(ifelse(values < 0, "-", ""), digits)))
}

# The time zone that R shows and compares these times in.
zone_record <- function(times) {
  clock <- as.POSIXlt(times)
  shown <- 86400 * unclass(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec
  ahead <- round(shown - as.vector(unclass(times)))
  ahead[!is.finite(ahead)] <- 0
  name <- c(attr(times, "tzone")[1], Sys.getenv("TZ"), "local time")
  if (any(ahead != 0)) list(kind = "zone", levels = name[nzchar(name)][1], values = ahead)
}

# haven's description of a column, and its value labels.
labels_record <- function(column) {
  description <- attr(column, "label", exact = TRUE)
  if (!is.character(description) || length(description) != 1) description <- ""
  codes <- unclass(attr(column, "labels", exact = TRUE))
  codes <- if (is.atomic(codes) && !is.null(names(codes)) && !is.factor(column)) codes[!is.na(codes)]
  spelt <- if (is.numeric(codes)) sprintf("%.17g", as.double(codes)) else as.character(codes)
  list(kind = "labels", levels = c(description, rbind(spelt, names(codes))))
}

# Without its attributes, and with NA for the codes that SPSS marks as missing.
bare_values <- function(column) {
  values <- as.vector(unclass(column))
  values[values %in% attr(column, "na_values", exact = TRUE)] <- NA
  range <- attr(column, "na_range", exact = TRUE)
  if (length(range) == 2) values[which(values >= range[1] & values <= range[2])] <- NA
  values
}

is_plain_column <- function(column, rows) {
  is.atomic(column) && !is.complex(column) && length(column) == rows
}

frame_column <- function(column, rows) {
  if (!is_plain_column(column, rows)) return(list(kind = "other"))
  if (is.factor(column)) {
    levels <- levels(column)[!is.na(levels(column))]
    return(coded_column("factor", match(levels(column), levels)[as.integer(column)], levels))
  }
  if (inherits(column, "integer64")) return(integer64_column(column))
  values <- bare_values(column)
  if (is.logical(values)) return(coded_column("text", values + 1, c("FALSE", "TRUE")))
  if (is.character(values)) return(text_column(values))
  if (inherits(column, "difftime")) {
    in_day <- c(secs = 86400, mins = 1440, hours = 24, days = 1, weeks = 1 / 7)
    return(list(kind = "duration", values = values / in_day[[attr(column, "units")]]))
  }
  kinds <- c(Date = "days", POSIXct = "seconds")
  list(kind = c(kinds[intersect(class(column), names(kinds))], "number")[[1]], values = values)
}

# A column that cannot be handed over is an error only if the config reads it.
column_records <- function(column, rows) {
  tryCatch({
    if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
    zone <- if (inherits(column, "POSIXct") && length(column) == rows) zone_record(column)
    Filter(Negate(is.null), list(labels_record(column), zone, frame_column(column, rows)))
  }, error = function(condition) list(list(kind = "other")))
}

write_frame <- function(frame, to) {
  write_texts <- function(...) writeBin(as_utf8(as.character(c(...))), to, useBytes = TRUE)
  write_texts("simrun frame 1", sprintf("%d", dim(frame)), names(frame))
  for (column in frame) {
    for (record in column_records(column, nrow(frame))) {
      write_texts(record$kind, sprintf("%d", length(record$levels)), record$levels)
      writeBin(as.double(record$values), to, endian = "little")
    }
  }
  flush(to)
}

# Text stays text, even a label such as NA or 007. It loses the apostrophe that guards spreadsheets.
read_table <- function(file, factors = list(name = character(), numeric = logical())) {
  labels <- c(factors$name[!factors$numeric], "index", "method", "measure", "status", "estimand")
  table <- utils::read.csv(file, colClasses = "character", na.strings = character(), check.names = FALSE,
                           encoding = "UTF-8")
  table[] <- Map(function(column, name) {
    if (name %in% labels) return(sub("^'(\\s*[-=+@])", "\\1", column))
    numbers <- utils::type.convert(column, as.is = TRUE)
    if (is.logical(numbers)) as.double(numbers) else numbers
  }, table, names(table))
  table
}
