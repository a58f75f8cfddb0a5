small_study <- list(
  replicates = 6, scenario = list(type = "proof-of-concept"),
  design = data.frame(trials = c(5, 8), trial_size = c(200, 100)),
  indices = list(raw = list(column = "S")), inference = list(methods = "wald")
)

run_small <- function(config = small_study, ...) {
  run_study(config, out = tempfile(), threads = 1, quiet = TRUE, ...)
}

example_rows <- function() {
  set.seed(1)
  rows <- data.frame(trial = rep(c("NA", "EU", "$(touch x)", "A, B", "e"), each = 80), arm = 0:1,
                     dose = factor(sample(c("low", "high", "10"), 400, TRUE), c("low", "high", "10")))
  rows$marker <- rnorm(400, rows$arm * match(rows$trial, unique(rows$trial)) / 3)
  rows$outcome <- rnorm(400, rows$marker + (rows$dose == "high"))
  rows
}

analysis_config <- function(formula, ...) {
  list(data = list(trial = "trial", treatment = "arm", outcome = "outcome", ...),
       indices = list(g = list(learner = list(type = "glm", formula = formula))),
       inference = list(methods = "wald"))
}
