# Scoring an R function on every replicate of a study.

answer_fields <- c("estimate", "se", "lower", "upper")

field_names <- function(answer) {
  # c(lower = quantile(x, 0.025)) is called lower.2.5%
  fields <- sub("\\..*", "", names(answer))
  if (length(answer) == 1 && !any(fields %in% answer_fields)) "estimate" else fields
}

# The four numbers in what a method returned. A wrong form is a mistake in the function, not a failure on
# these trials, so it stops the work.
read_answer <- function(answer) {
  answer <- unlist(answer)
  numbers <- rep(NA_real_, length(answer_fields))
  if (all(is.na(answer))) return(numbers)
  fields <- field_names(answer)
  if (!is.numeric(answer) || length(fields) == 0 || !all(fields %in% answer_fields) || anyDuplicated(fields)) {
    signal_error("the method must return one number, or numbers named estimate, se, lower and upper; it ",
                 "returned ", strtrim(deparse1(answer), 100))
  }
  replace(numbers, match(fields, answer_fields), answer)
}

# The four numbers, or a condition.
apply_method <- function(method, ...) {
  # An error in getting the arguments is not the method's.
  list(...)
  answer <- tryCatch(method(...), error = identity)
  if (inherits(answer, "error")) return(answer)
  numbers <- read_answer(answer)
  if (isTRUE(numbers[2] < 0)) return(simpleError("its standard error is negative"))
  if (isTRUE(numbers[3] > numbers[4])) return(simpleError("its lower limit is above its upper one"))
  numbers
}

# For each replicate and index in turn, on the trials that the built-in methods had.
apply_to_replicates <- function(method, effects, participants_of, quiet) {
  usable <- is.finite(rowSums(effects[c("alpha", "beta", "var_alpha", "var_beta", "cov")]))
  groups <- split(seq_len(nrow(effects)), cumsum(effects$trial == 0))
  bar <- if (!quiet && (interactive() || !is.null(participants_of))) {
    utils::txtProgressBar(max = length(groups), style = 3, file = stderr())
  }
  if (!is.null(bar)) on.exit(close(bar))
  lapply(seq_along(groups), function(group) {
    if (!is.null(bar)) utils::setTxtProgressBar(bar, group)
    rows <- groups[[group]][usable[groups[[group]]]]
    trials <- list2DF(lapply(effects, `[`, rows))
    if (is.null(participants_of)) return(apply_method(method, trials))
    apply_method(method, trials, participants_of(effects[groups[[group]][1], ]))
  })
}

check_method <- function(study, name, method, participants) {
  if (!is_string(name)) signal_error("`name` must be one name")
  if (name %in% study$methods) signal_error("'", name, "' is a method of the study; give yours another name")
  if (!is.function(method)) signal_error("`method` must be a function of a data frame of trials")
  arguments <- names(formals(method))
  if (participants && length(arguments) < 2 && !"..." %in% arguments) {
    signal_error("with participants = TRUE, `method` must be a function(trials, participants)")
  }
}

add_method <- function(study, name, method, quiet = FALSE, participants = FALSE, estimand = NULL) {
  check_study(study)
  check_method(study, name, method, participants)
  estimand <- chosen_estimand(study, estimand)
  effects <- trial_effects(study)
  if (nrow(effects) == 0) signal_error(study$file, " holds no replicate yet; run the study first")
  answers <- apply_to_replicates(method, effects, if (participants) participants_reader(study), quiet)

  own <- effects[effects$trial == 0, c(study$factors$name, "replicate", "index")]
  failed <- which(vapply(answers, inherits, logical(1), "error"))
  if (length(failed) > 0) {
    place <- paste(names(own), "=", unlist(own[failed[1], ]), collapse = ", ")
    signal_warning(name, " failed ", length(failed), " of ", length(answers), " times, which count as ",
                   "undefined. The first was at ", place, ": ", conditionMessage(answers[[failed[1]]]))
  }
  answers[failed] <- list(read_answer(NULL))
  own$method <- name
  own[answer_fields] <- as.data.frame(do.call(rbind, answers))
  # A factor may have the name, in a study that scores only rho.
  if (!"estimand" %in% names(own)) own$estimand <- estimand
  replaced <- study$own$method == name & study$own$estimand %in% own$estimand
  study$own <- rbind(study$own[!replaced, ], own, make.row.names = FALSE)
  study
}
