plain_rows <- function() {
  set.seed(1)
  data.frame(trial = rep(1:4, each = 40), z = 0:1, s = rnorm(160), y = rnorm(160), step = rep(0:3, each = 2))
}

frame_config <- function(keep = "TRUE", ...) {
  list(data = list(trial = "trial", treatment = "z", outcome = "y", prepare = list(list(filter = keep)), ...),
       indices = list(g = list(column = "s")), inference = list(methods = list("wald")), leave_one_out = FALSE)
}

trials_of <- function(rows, ...) {
  suppressWarnings(analyze(frame_config(...), data = rows, threads = 1))$indices$g$trials
}

expect_keeps_later_steps <- function(column, keep) {
  rows <- plain_rows()
  kept <- trials_of(rows[rows$step >= 2, ])
  rows$x <- column
  testthat::expect_equal(trials_of(rows, keep), kept)
}

test_that("value labels name the arms, and show that they are reversed", {
  rows <- plain_rows()
  rows$z <- structure(2 - rows$z, labels = c(Vaccine = 1, Placebo = 2))
  expect_equal(trials_of(rows, control = "Placebo"), trials_of(plain_rows()))
  codes <- suppressWarnings(analyze(frame_config(), data = rows, threads = 1))$warnings$code
  expect_true("reversed_arms" %in% codes)
})

test_that("the missing codes of SPSS are missing", {
  step <- plain_rows()$step
  expect_keeps_later_steps(structure(c(999, -8, 1, 2)[step + 1], na_values = 999, na_range = c(-9, -1)), "!is.na(x)")
})

test_that("times are those of their zone, and durations are in days", {
  step <- plain_rows()$step
  times <- as.POSIXct(paste(as.Date("2021-02-27") + step, "08:00"), tz = "Asia/Tokyo")
  expect_keeps_later_steps(times, "x >= '2021-03-01'")
  for (unit in c("secs", "hours", "weeks")) {
    spans <- as.difftime(step, units = "days")
    units(spans) <- unit
    expect_keeps_later_steps(spans, "x > 1.5")
  }
})

test_that("64-bit integers are read from their bits", {
  from_halves <- function(low, high) {
    bytes <- writeBin(as.integer(rbind(low, high)), raw(), endian = "little")
    structure(readBin(bytes, "double", length(low), endian = "little"), class = "integer64")
  }
  step <- plain_rows()$step
  expect_keeps_later_steps(from_halves(step - 2, -(step < 2)), "x >= 0")
  rows <- plain_rows()
  rows$trial <- from_halves(rows$trial, 2^30)
  expect_equal(trials_of(rows)$trial, paste0("461168601842738790", 5:8))
})

test_that("a column that cannot be read matters only if it is used", {
  rows <- plain_rows()
  rows$x <- structure(rows$step, class = "difftime", units = "fortnights")
  expect_equal(trials_of(rows), trials_of(plain_rows()))
  expect_error(trials_of(rows, "x > 0"), "column 'x'", class = "simrun_input_error")
})
