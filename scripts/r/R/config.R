# A config written in R's terms, as JSON.

example_config <- function(name) {
  if (!is_string(name)) signal_error("`name` must be one name, such as \"vaccine\"")
  text <- call_simrun(c("init", as_path(name, "name"), "--out=-"), read_text)
  jsonlite::parse_json(text, simplifyVector = TRUE, simplifyDataFrame = FALSE, simplifyMatrix = FALSE)
}

# With 17 digits where 15 would not be read back as the same number.
exact_text <- function(numbers) {
  numbers <- as.double(numbers)
  short <- sprintf("%.15g", numbers)
  same <- vapply(seq_along(numbers), function(i) {
    !is.finite(numbers[i]) || jsonlite::parse_json(short[i]) == numbers[i]
  }, logical(1))
  ifelse(same, short, sprintf("%.17g", numbers))
}

json_string <- function(text) {
  as.character(jsonlite::toJSON(as_utf8(text), auto_unbox = TRUE))
}

code_text <- function(code) {
  paste(trimws(deparse(code, width.cutoff = 500, backtick = TRUE, control = "digits17")), collapse = " ")
}

# A model's formula loses its left side, since the config names the outcome. A scenario's statement keeps it.
formula_text <- function(formula, place, outcome) {
  if (length(formula) == 2) return(code_text(formula[[2]]))
  if (!grepl("(formula|adjust)$", place)) return(code_text(formula))
  left <- formula[[2]]
  plain <- is.name(left) || grepl("^(survival::)?Surv\\(", code_text(left))
  if (!plain || !all(all.vars(left) %in% outcome)) {
    signal_error(place, ": '", code_text(left), "' is not the config's outcome; start the formula at the ~")
  }
  code_text(formula[[3]])
}

scalar_json <- function(value, place) {
  if (is.na(value)) return("null")
  if (is.logical(value)) return(tolower(value))
  if (inherits(value, "difftime")) value <- as.double(value)
  if (!is.numeric(value)) return(json_string(as.character(value)))
  if (is.infinite(value)) signal_error(place, ": must be finite")
  exact_text(value)
}

frame_rows <- function(frame) {
  lapply(seq_len(nrow(frame)), function(row) {
    cells <- lapply(frame, function(column) {
      if (is.data.frame(column)) frame_rows(column[row, , drop = FALSE])[[1]] else column[[row]]
    })
    Filter(function(cell) is.language(cell) || length(cell) > 0 && !identical(is.na(cell), TRUE), cells)
  })
}

object_json <- function(members, place, outcome) {
  members <- Filter(Negate(is.null), as.list(members))
  keys <- names(members)
  if (anyNA(keys) || !all(nzchar(keys))) signal_error(place, ": name all of its elements, or none")
  pairs <- vapply(seq_along(members), function(i) {
    paste0(json_string(keys[i]), ":", value_json(members[[i]], paste0(place, "$", keys[i]), outcome))
  }, "")
  paste0("{", paste(pairs, collapse = ","), "}")
}

collection_json <- function(items, place, outcome) {
  if (!is.null(names(items)) || identical(items, list())) return(object_json(items, place, outcome))
  texts <- vapply(seq_along(items), function(i) {
    value_json(items[[i]], sprintf("%s[[%d]]", place, i), outcome)
  }, "")
  paste0("[", paste(texts, collapse = ","), "]")
}

value_json <- function(value, place, outcome) {
  if (inherits(value, "formula")) return(json_string(formula_text(value, place, outcome)))
  if (inherits(value, "family")) return(json_string(family_name(value, place)))
  if (is.call(value) || is.name(value)) return(json_string(code_text(value)))
  if (is.data.frame(value)) value <- frame_rows(value)
  if (is.matrix(value)) value <- unname(lapply(asplit(value, 1), as.list))
  if (is.list(value)) collection_json(value, place, outcome) else vector_json(value, place, outcome)
}

vector_json <- function(value, place, outcome) {
  if (!is.atomic(value) || is.null(value)) signal_error(place, ": a config cannot hold a ", class(value)[1])
  if (length(value) == 1 && is.null(names(value))) return(scalar_json(value, place))
  collection_json(value, place, outcome)
}

family_name <- function(family, place) {
  if (!paste(family$family, family$link) %in% c("gaussian identity", "binomial logit")) {
    signal_error(place, ": use gaussian() or binomial(), with its default link")
  }
  family$family
}

config_json <- function(config) {
  part <- function(name) if (is.list(config[[name]])) unlist(config[[name]][["outcome"]])
  outcome <- if (is.null(config[["scenario"]])) part("data") else c("Y", part("scenario"))
  value_json(config, "config", outcome)
}
