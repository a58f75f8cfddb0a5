# The worked example's indices and trial-level effects with survival, lm, glm and mgcv.
# Usage: Rscript analysis.R DATA.csv DRAWS
# Prints lines "seconds,STEP,CPU_SECONDS" and "effect,INDEX,TRIAL,ALPHA,BETA".
suppressPackageStartupMessages({
  library(survival)
  library(splines)
  library(mgcv)
})
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(arguments[2])
horizon <- 80
covariates <- "Sex + HighRiskInd + BMI_underweight + BMI_overweight + BMI_obese"
markers <- data.frame(
  name = c("spike", "id50", "adjusted_id50"),
  column = c("bindSpike", "pseudoneutid50", "pseudoneutid50_adjusted"),
  weights = paste0("case_cohort_weight_", c("bAb", "nAb", "nAb")),
  limit = c(10.84, 2.61, 2.61)
)
spline <- "ns(marker, knots = c(1.5, 2.5), Boundary.knots = c(0, 4))"

timed <- function(step, work) {
  seconds <- system.time(result <- work)
  cat(sprintf("seconds,%s,%f\n", step, seconds[["user.self"]] + seconds[["sys.self"]]))
  result
}

arm_risks <- function(rows) {
  fit <- survfit(Surv(time_to_event, event) ~ treatment, rows, se.fit = FALSE)
  1 - summary(fit, times = horizon, extend = TRUE)$surv
}

censoring_weights <- function(rows) {
  fit <- survfit(Surv(time_to_event, 1 - event) ~ 1, rows, se.fit = FALSE)
  1 / stepfun(fit$time, c(1, fit$surv), right = TRUE)(pmin(rows$time_to_event, horizon))
}

prepare <- function(file) {
  data <- read.csv(file)
  stage <- ifelse(data$Bserostatus == 1, "non-naive", "naive")
  data$trial <- ifelse(startsWith(data$trial, "Sanofi"), paste(sub("-", " ", data$trial), stage), data$trial)
  for (i in seq_len(nrow(markers))) {
    low <- data[[markers$column[i]]] < log10(markers$limit[i]) | (data$treatment == 0 & data$Bserostatus == 0)
    data[which(low), markers$column[i]] <- log10(markers$limit[i] / 2)
  }
  data$control_risk_logit <- qlogis(sapply(split(data, data$trial), arm_risks)[1, data$trial])
  arm <- interaction(data$trial, data$treatment)
  data$ipcw <- unsplit(lapply(split(data, arm), censoring_weights), arm)
  data$y <- ifelse(data$event == 1 & data$time_to_event <= horizon, 1, ifelse(data$time_to_event >= horizon, 0, NA))
  data
}

cox_index <- function(known) {
  training <- known[known$Bserostatus == 0, ]
  model <- paste("Surv(pmin(time_to_event, 120), event * (time_to_event <= 120)) ~ strata(trial) + bs(Age) +",
                 covariates, "+", spline)
  fit <- coxph(as.formula(model), training, weights = weight, robust = FALSE, model = TRUE)
  known$trial <- "Janssen"
  first <- summary(survfit(fit, known[1, ], se.fit = FALSE), times = horizon)$cumhaz
  linear <- suppressWarnings(predict(fit, known, type = "lp"))
  1 - exp(-first * exp(linear - linear[1]))
}

superlearner_index <- function(known) {
  training <- known[known$Bserostatus == 0 & !is.na(known$y), ]
  training$weight <- training$weight * training$ipcw
  terms <- c("Age + marker", paste("Age +", spline), "Age + marker + marker:Sex",
             paste("Age +", spline, "+ marker:Sex"), "s(Age, bs = 'cr') + s(marker, bs = 'cr')")
  models <- c("y ~ control_risk_logit + marker", paste("y ~ control_risk_logit +", covariates, "+", terms))
  predictions <- function(fitted_on, new) {
    sapply(models, function(model) {
      smooth <- grepl("s(Age", model, fixed = TRUE)
      learner <- if (smooth) gam else glm
      # REML is simrun's criterion; mgcv's default gives another curve where held-out trials extrapolate it.
      method <- if (smooth) "REML" else "glm.fit"
      suppressWarnings(predict(learner(as.formula(model), binomial, fitted_on, weights = weight, method = method),
                               new, type = "response"))
    })
  }
  held_out <- matrix(NA, nrow(training), length(models))
  for (trial in unique(training$trial)) {
    fold <- training$trial == trial
    held_out[fold, ] <- predictions(training[!fold, ], training[fold, ])
  }
  simplex <- function(x) x^2 / sum(x^2)
  loss <- function(x) -sum(training$weight * dbinom(training$y, 1, held_out %*% simplex(x), log = TRUE))
  drop(predictions(training, known) %*% simplex(optim(rep(1, length(models)), loss, method = "BFGS")$par))
}

add_indices <- function(data) {
  for (i in seq_len(nrow(markers))) {
    data$marker <- data[[markers$name[i]]] <- data[[markers$column[i]]]
    data$weight <- data[[markers$weights[i]]]
    known <- !is.na(data$marker)
    data[known, paste0(markers$name[i], "_cox")] <- cox_index(data[known, ])
    data[known, paste0(markers$name[i], "_superlearner")] <- superlearner_index(data[known, ])
  }
  data
}

# One Kaplan-Meier fit serves all nine indices, and one lm the three of a marker. A linear model's mean
# prediction is its prediction at the mean, which spares R two passes over the rows.
effects <- function(rows) {
  risks <- arm_risks(rows)
  alphas <- lapply(seq_len(nrow(markers)), function(i) {
    indices <- paste0(markers$name[i], c("", "_cox", "_superlearner"))
    rows$weight <- rows[[markers$weights[i]]]
    model <- sprintf("cbind(%s) ~ treatment + Age + %s", toString(indices), covariates)
    slopes <- coef(lm(as.formula(model), rows, weights = weight))
    slopes[is.na(slopes)] <- 0
    adjust <- rownames(slopes)[-(1:2)]
    control <- slopes[1, ] + drop(colMeans(rows[adjust]) %*% slopes[adjust, ])
    treated <- control + slopes["treatment", ]
    c(treated[1] - control[1], suppressWarnings(log(treated[-1] / control[-1])))
  })
  c(unlist(alphas), beta = log(risks[2] / risks[1]))
}

set.seed(1)
data <- timed("read", prepare(arguments[1]))
data <- timed("fit", add_indices(data))
trials <- split(data[names(data) != "trial"], data$trial)
estimates <- timed("effects", lapply(trials, effects))
# Resampling column by column avoids the cost of making row names unique.
resample <- function(rows) list2DF(lapply(rows, `[`, sample.int(nrow(rows), replace = TRUE)))
invisible(timed("bootstrap", lapply(trials, function(rows) cov(t(replicate(draws, effects(resample(rows))))))))
for (trial in names(estimates)) {
  alphas <- head(estimates[[trial]], -1)
  cat(sprintf("effect,%s,%s,%.10g,%.10g\n", names(alphas), trial, alphas, estimates[[trial]][["beta"]]), sep = "")
}
