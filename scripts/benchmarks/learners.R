# The learners beside glmnet, ranger, gbm and XGBoost, on one thread: held-out loss, time and growth.
# Usage: Rscript learners.R PATH/benchmark_learners
suppressMessages(library(gbm))
program <- commandArgs(TRUE)[1]
set.seed(1)

problems <- list(
  "sparse and linear" = list(columns = 100, family = "gaussian", eta = function(x) {
    x[, 1:5] %*% c(0.8, -0.6, 0.4, 0.3, 0.2)
  }),
  "bends and an interaction" = list(columns = 20, family = "gaussian", eta = function(x) {
    sin(2 * x[, 1]) + x[, 2] * (x[, 3] > 0) + abs(x[, 4]) / 2
  }),
  "events in 8%" = list(columns = 50, family = "binomial", eta = function(x) {
    -3.2 + x[, 1] + pmax(x[, 2], 0) * (x[, 3] > 0) - x[, 4] / 2
  })
)

simulate <- function(problem, rows) {
  x <- matrix(rnorm(rows * problem$columns), rows) + rnorm(rows) / 2
  colnames(x) <- paste0("X", seq_len(ncol(x)))
  eta <- drop(problem$eta(x))
  y <- if (problem$family == "gaussian") eta + rnorm(rows) else rbinom(rows, 1, plogis(eta))
  data <- list(x = round(x, 4), y = y, trial = sort(rep_len(1:12, rows)), file = tempfile())
  write.csv(data.frame(trial = data$trial, Y = y, data$x), data$file, row.names = FALSE)
  data
}

loss <- function(family, y, prediction) {
  if (family == "gaussian") return(mean((y - prediction)^2))
  -mean(log(pmax(ifelse(y == 1, prediction, 1 - prediction), 1e-3)))
}

run_program <- function(learner, train, test) {
  memory <- tempfile()
  words <- c("-f", "%M", "-o", memory, program, train$file, test$file, jsonlite::toJSON(learner, auto_unbox = TRUE))
  result <- jsonlite::fromJSON(system2("/usr/bin/time", shQuote(words), stdout = TRUE))
  c(result, megabytes = scan(memory, quiet = TRUE) / 1000)
}

ours <- function(type, family, train, test, ...) {
  formula <- sprintf("columns(X1, X%d)", ncol(train$x))
  run_program(list(type = type, family = family, formula = formula, ...), train, test)
}

timed <- function(fit, predict_from) {
  fitting <- system.time(model <- fit())[["elapsed"]]
  predicting <- system.time(predictions <- predict_from(model))[["elapsed"]]
  list(fit = fitting, predict = predicting, predictions = drop(predictions), model = model)
}

in_r <- list(
  elastic_net = function(family, train, test) {
    loadNamespace("glmnet")
    timed(function() glmnet::cv.glmnet(train$x, train$y, family = family, foldid = train$trial),
          function(model) predict(model, test$x, s = "lambda.min", type = "response"))
  },
  forest = function(family, train, test, trees = 500, ...) {
    loadNamespace("ranger")
    risks <- family == "binomial"
    outcome <- if (risks) factor(train$y) else train$y
    timed(function() {
      ranger::ranger(x = train$x, y = outcome, probability = risks, num.trees = trees, num.threads = 1,
                     oob.error = FALSE, ...)
    }, function(model) {
      predictions <- predict(model, test$x, num.threads = 1)$predictions
      if (risks) predictions[, "1"] else predictions
    })
  },
  # gbm gets the number of trees that is best on the test rows themselves.
  boosting = function(family, train, test) {
    timed(function() {
      gbm.fit(train$x, train$y, distribution = if (family == "gaussian") family else "bernoulli", n.trees = 500,
              interaction.depth = 3, shrinkage = 0.05, verbose = FALSE)
    }, function(model) {
      path <- predict(model, test$x, n.trees = seq(25, 500, 25), type = "response")
      path[, which.min(apply(path, 2, loss, family = family, y = test$y))]
    })
  }
)

row <- function(...) cat("|", paste(..., sep = " | "), "|\n")
times <- function(theirs, own) sprintf("%.3g s | %.3g s | %.1f", theirs, own, theirs / own)
data <- lapply(problems, function(problem) list(train = simulate(problem, 2400), test = simulate(problem, 20000)))

row("Problem", "Learner", "Loss in R", "Loss in simrun", "Change", "Fit in R", "Fit in simrun", "Ratio")
for (name in names(problems)) {
  for (type in names(in_r)) {
    family <- problems[[name]]$family
    both <- with(data[[name]], list(in_r[[type]](family, train, test), ours(type, family, train, test)))
    losses <- sapply(both, function(fit) loss(family, data[[name]]$test$y, fit$predictions))
    row(name, type, sprintf("%.4f | %.4f | %+.1f%%", losses[1], losses[2], 100 * (losses[2] / losses[1] - 1)),
        times(both[[1]]$fit, both[[2]]$fit))
  }
}

cat("\nPredicting 20,000 rows from 200 trees\n")
row("Problem", "Leaves in ranger", "Leaves in simrun", "ranger", "simrun", "Ratio")
for (name in names(problems)) {
  family <- problems[[name]]$family
  own <- with(data[[name]], ours("forest", family, train, test))
  leaves <- function(fit) mean(sapply(fit$model$forest$child.nodeIDs, function(tree) sum(tree[[1]] == 0)))
  grow <- function(size, trees, test) in_r$forest(family, data[[name]]$train, test, trees, min.node.size = size)
  sizes <- round(5 * 1.2^(0:20))
  counts <- sapply(sizes, function(size) leaves(grow(size, 5, data[[name]]$train)))
  theirs <- grow(sizes[which.min(abs(counts - own$mean_leaves))], 200, data[[name]]$test)
  row(name, round(leaves(theirs)), round(own$mean_leaves), times(theirs$predict, own$predict))
}

cat("\nXGBoost with the same settings, on the first problem\n")
row("Learner", "Fit by XGBoost", "by simrun", "Ratio", "Prediction by XGBoost", "by simrun", "Ratio")
common <- list(tree_method = "hist", max_bin = 64, nthread = 1)
settings <- list(
  forest = list(rounds = 1, parameters = c(common, num_parallel_tree = 200, eta = 1, lambda = 0, max_depth = 30,
                                           min_child_weight = 5, subsample = 0.632, colsample_bynode = 0.34)),
  boosting = list(rounds = 200, parameters = c(common, eta = 0.05, max_depth = 3, min_child_weight = 10,
                                               subsample = 0.5, colsample_bynode = 0.5))
)
for (type in names(settings)) {
  theirs <- with(data[[1]], run_program(c(type = "xgboost", settings[[type]]), train, test))
  own <- with(data[[1]], ours(type, "gaussian", train, test, trees = 200))
  row(type, times(theirs$fit, own$fit), times(theirs$predict, own$predict))
}

cat("\nOne tuned fit on the third problem\n")
row("Rows", "Columns", paste(names(in_r), collapse = " | "))
for (size in list(c(2400, 50), c(24000, 50), c(2400, 500))) {
  problem <- modifyList(problems[[3]], list(columns = size[2]))
  train <- simulate(problem, size[1])
  test <- simulate(problem, 100)
  fits <- lapply(names(in_r), ours, family = "binomial", train = train, test = test)
  row(size[1], size[2], paste(sapply(fits, function(fit) sprintf("%.2f s, %.0f MB", fit$fit, fit$megabytes)),
                              collapse = " | "))
}
