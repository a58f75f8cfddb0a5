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

test_that("a study that is stopped resumes", {
  out <- tempfile()
  expect_warning(stopped <- run_study(small_study, out, replicates = 1e6, time_limit = 0.3, quiet = TRUE),
                 "the same call resumes")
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
