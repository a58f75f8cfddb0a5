test_that("factors, NA, labels and every digit arrive intact", {
  rows <- example_rows()
  rows$marker[c(3, 90)] <- NA
  before <- list.files(tempdir())
  analysis <- analyze(analysis_config(outcome ~ marker + dose), data = rows, threads = 1)
  expect_equal(unlist(analysis$indices$g$fit$coefficients), coef(lm(outcome ~ marker + dose, rows)),
               tolerance = 1e-12)
  expect_setequal(trial_effects(analysis)$trial, unique(rows$trial))
  expect_equal(list.files(tempdir()), before)
  expect_output(print(analysis), "The rating is")
  expect_equal(summary(analysis)$estimate, analysis$indices$g$rho$wald$estimate)
})

test_that("dates and date-times are subtracted in days", {
  rows <- example_rows()
  rows$start <- as.Date("2021-01-01") + seq_len(400)
  rows$end <- as.POSIXct(format(rows$start), tz = "UTC") + round(86400 * (10 + rows$marker))
  config <- analysis_config(~days, prepare = list(list(derive = "days", as = quote(end - start))))
  slope <- analyze(config, data = rows, threads = 1)$indices$g$fit$coefficients$days
  expect_equal(slope, coef(lm(outcome ~ marker, rows))[["marker"]], tolerance = 1e-5)
})

test_that("the program's warnings and errors are conditions", {
  rows <- example_rows()
  expect_warning(analyze(analysis_config(~ marker + arm), data = rows, threads = 1), "gives away the treatment",
                 class = "simrun_warning")
  expect_error(analyze(analysis_config(~markr), data = rows), "marker", class = "simrun_input_error")
  expect_error(analyze(analysis_config(marker ~ dose), data = rows), "not the config's outcome")
})

test_that("the plot has a point for each trial", {
  skip_if_not_installed("ggplot2")
  analysis <- analyze(analysis_config(~marker), data = example_rows(), threads = 1)
  expect_equal(ggplot2::layer_data(plot(analysis), 3)$x, analysis$indices$g$trials$alpha)
})
