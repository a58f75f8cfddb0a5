exact_trials <- data.frame(alpha = c(0.1, 0.5, 0.9, 1.2, 1.9, 0.7, 1.5), se_alpha = 1e-4,
                           beta = c(0.2, 0.3, 1.1, 0.8, 1.7, 0.9, 1.0), se_beta = 1e-4)

analyze_table <- function(trials, ...) {
  config <- list(estimates = list(correlation = 0, ...), inference = list(methods = "wald"))
  suppressWarnings(analyze(config, data = trials, threads = 1))
}

test_that("without sampling error, the line and its predictions are those of lm", {
  analysis <- analyze_table(exact_trials)
  fit <- lm(beta ~ alpha, exact_trials)
  expect_named(coef(analysis), c("rho", "slope", "intercept", "residual_sd"))
  expect_equal(coef(analysis)[["rho"]], analysis$indices$estimates$verdict$estimate)
  expect_equal(unname(coef(analysis)[c("intercept", "slope")]), unname(coef(fit)), tolerance = 0.002)
  expect_equal(confint(analysis, c("intercept", "slope")), confint(fit), tolerance = 0.005, ignore_attr = TRUE)
  expect_equal(colnames(confint(analysis)), colnames(confint(fit)))

  new <- data.frame(alpha = c(-0.2, 1), se_alpha = 0)
  expected <- predict(fit, new, interval = "prediction", se.fit = TRUE)
  found <- predict(analysis, new)
  expect_equal(as.matrix(found[c("estimate", "lower", "upper")]), expected$fit, tolerance = 0.005,
               ignore_attr = TRUE)
  spread <- sqrt(expected$se.fit^2 + sigma(fit)^2)
  expect_equal(found$chance_below_zero, unname(pt(-expected$fit[, "fit"] / spread, 5)), tolerance = 0.005)
  expect_equal(predict(analysis, alpha = new$alpha, se_alpha = 0), found)
})

test_that("what cannot be answered is an error or a warning", {
  analysis <- analyze_table(exact_trials)
  expect_error(predict(analysis, alpha = 1), "se_alpha", class = "simrun_input_error")
  expect_error(predict(analysis, alpha = 1, se_alpha = -1), "`se_alpha`", class = "simrun_input_error")
  expect_error(predict(analysis, alpha = 1:3, se_alpha = 1:2), "as many", class = "simrun_input_error")
  expect_error(confint(analysis, level = 0.9), "inference\\$level")
  expect_warning(found <- predict(analyze_table(exact_trials[1:3, ]), alpha = 1, se_alpha = 0), "takes four")
  expect_equal(found$estimate, NA_real_)
})

test_that("several indices are told apart", {
  config <- analysis_config(~marker)
  config$indices$raw <- list(column = "marker")
  analysis <- analyze(config, data = example_rows(), threads = 1)
  expect_equal(coef(analysis)[["raw:slope"]], coef(analysis, index = "raw")[["slope"]])
  expect_equal(predict(analysis, alpha = 1, se_alpha = 0.1)$index, c("g", "raw"))
  skip_if_not_installed("ggplot2")
  expect_setequal(plot(analysis, "rho")$data$method, c("verdict", "wald"))
})

test_that("the plot's band is the prediction for a true effect", {
  skip_if_not_installed("ggplot2")
  analysis <- analyze_table(exact_trials)
  band <- ggplot2::layer_data(plot(analysis), 4)[c(1, 20), ]
  expected <- predict(analysis, alpha = band$x, se_alpha = 0)
  expect_equal(c(band$ymin, band$ymax), c(expected$lower, expected$upper))
  line <- ggplot2::layer_data(plot(analysis), 5)
  expect_equal(line$y, coef(analysis)[["intercept"]] + coef(analysis)[["slope"]] * line$x)
})
