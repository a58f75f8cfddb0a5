# Runs lintr on the files named, for scripts/lint.
# Names that another file defines are left to R CMD check, which sees the whole package.
linters <- lintr::linters_with_defaults(lintr::line_length_linter(120), object_usage_linter = NULL)
found <- unlist(lapply(commandArgs(TRUE), lintr::lint, linters = linters, parse_settings = FALSE), recursive = FALSE)
for (finding in found) print(finding)
quit(status = as.integer(length(found) > 0))
