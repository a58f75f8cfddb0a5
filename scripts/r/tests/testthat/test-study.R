test_that("a design can be a data frame, and the summary is that of the estimates", {
  study <- run_small()
  estimates <- as.data.frame(read_study(study$file))
  expect_equal(unique(paste(estimates$trials, estimates$trial_size)), c("5 200", "8 100"))
  errors <- with(estimates, tapply(estimate - truth, trials, mean, na.rm = TRUE))
  expect_equal(summary(study, measure = "bias")$value, as.vector(errors), tolerance = 1e-12)
  expect_output(print(study), "coverage")
})

test_that("a function is scored on every replicate, and its errors are counted", {
  moments <- function(trials) {
    if (trials$replicate[1] == 2) stop("not this one")
    between <- function(x, y, sampling) cov(x, y) - mean(sampling)
    with(trials, between(alpha, beta, cov) /
           suppressWarnings(sqrt(between(alpha, alpha, var_alpha)) * sqrt(between(beta, beta, var_beta))))
  }
  expect_warning(study <- add_method(run_small(), "mine", moments), "failed 2 of 12 .* not this one",
                 class = "simrun_warning")
  both <- split(as.data.frame(study), ~method)
  kept <- both$mine$replicate != 2
  expect_equal(both$mine$estimate[kept], both$wald$estimate[kept], tolerance = 1e-10)
  expect_equal(unique(both$mine$status[!kept]), "method_failed")
  expect_equal(summary(study, measure = "undefined", method = "mine")$value[1:2],
               as.vector(tapply(is.na(both$mine$estimate), both$mine$trials, mean)))
  expect_error(add_method(study, "other", function(trials) "text"), class = "simrun_input_error")
})

test_that("a function of the participants gets each replicate's own", {
  study <- run_small(list(
    replicates = 2, design = list(trials = c(5, 6), trial_size = 60), estimands = c("rho", "slope"),
    scenario = list(type = "custom", trial = c("b ~ normal(0, 1)", "u ~ uniform(1, 2)", "n = trial_size * u"),
                    participant = c("S ~ normal(b * Z, 1)", "Y ~ normal(S, 1)")),
    indices = list(raw = list(column = "S")), inference = list(methods = "weighted_regression"),
    truth = list(mcse = 0.01)
  ))
  weighted <- function(trials, rows) {
    effect <- function(values) tapply(values, list(rows$trial, rows$Z), mean) %*% c(-1, 1)
    expect_equal(trials$size, as.vector(table(rows$trial)[as.character(trials$trial)]))
    coef(lm(effect(rows$Y) ~ effect(rows$index_value), weights = trials$size))[[2]]
  }
  study <- add_method(study, "mine", weighted, participants = TRUE, estimand = "slope", quiet = TRUE)
  both <- split(subset(as.data.frame(study), estimand == "slope"), ~method)
  expect_equal(both$mine$estimate, both$weighted_regression$estimate, tolerance = 1e-6)
  expect_equal(participants(study, 1, 1), participants(study, list(trials = 6), 1))
  expect_error(participants(study, list(trial_size = 60)), "trials", class = "simrun_input_error")
  expect_error(add_method(study, "one", function(trials) 1, participants = TRUE), class = "simrun_input_error")
})

test_that("the zip plot puts misses on top, and the nested loops hold the summary's numbers", {
  skip_if_not_installed("ggplot2")
  study <- add_method(run_small(), "mine", function(trials) {
    c(lower = if (trials$replicate[1] < 2) 0.99 else -Inf, upper = 1)
  })
  zip <- plot(study, type = "zip", method = "mine", where = list(trials = 5))
  expect_equal(as.character(zip$data$covers[order(zip$data$centile)]), rep(c("Covers", "Misses"), c(4, 2)))
  expect_equal(nrow(ggplot2::layer_data(zip)), 6)
  drawn <- ggplot2::ggplot_build(plot(study, "mse", type = "nested_loop", method = "wald"))$data
  # N is the innermost loop.
  mse <- subset(summary(study, measure = "mse"), method == "wald")
  expect_equal(drawn[[length(drawn)]]$y, rep(mse$value[order(mse$trial_size, mse$trials)], each = 2))
})

test_that("a study that is stopped resumes", {
  out <- tempfile()
  # A busy machine may need longer for its first replicate.
  for (seconds in c(0.3, 3, 30)) {
    expect_warning(stopped <- run_study(small_study, out, replicates = 1e6, time_limit = seconds, quiet = TRUE),
                   "the same call resumes")
    if (stopped$done > 0) break
  }
  expect_false(stopped$complete)
  expect_gt(stopped$done, 0)
  expect_true(run_study(small_study, out, replicates = stopped$done + 5, quiet = TRUE)$complete)
})

test_that("a mistake in a config is an error that names its key", {
  expect_error(run_small(c(small_study, seeed = 1)), "did you mean 'seed'", class = "simrun_input_error")
})

test_that("the plot holds the summary's numbers", {
  skip_if_not_installed("ggplot2")
  study <- run_small()
  drawn <- ggplot2::ggplot_build(plot(study, "mse"))$data
  expect_setequal(drawn[[length(drawn)]]$y, summary(study, measure = "mse")$value)
})

test_that("an option that names no program is an error", {
  old <- options(simrun.program = tempfile())
  on.exit(options(old))
  expect_false(has_simrun())
  expect_error(run_small(), "simrun.program", class = "simrun_missing_program")
})
