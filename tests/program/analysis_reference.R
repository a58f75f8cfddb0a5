# The time-to-event analysis of test_analyze_survival.py by R's own survival, glm and lm.
# Usage: Rscript analysis_reference.R FILE.csv; prints one "name value" pair a line.
suppressMessages({
  library(survival)
  library(splines)
})
d <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
horizon <- 60
show <- function(name, value) cat(sprintf("%s %.15g\n", name, value), sep = "")
curve_at <- function(time, event, at) {
  fit <- survfit(Surv(time, event) ~ 1)
  stepfun(fit$time, c(1, fit$surv))(at)
}
risk <- function(rows) 1 - curve_at(rows$days, rows$event, horizon)

d$y <- ifelse(d$days > horizon, 0, ifelse(d$event == 1, 1, ifelse(d$days == horizon, 0, NA)))
d$ipcw <- d$control_risk_logit <- d$cox <- NA_real_
for (rows in split(seq_len(nrow(d)), list(d$trial, d$arm))) {
  # Times are whole days, so half a day earlier is the left limit.
  d$ipcw[rows] <- 1 / curve_at(d$days[rows], 1 - d$event[rows], pmin(d$days[rows], horizon) - 0.5)
}
for (trial in levels(d$trial)) {
  d$control_risk_logit[d$trial == trial] <- qlogis(risk(d[d$trial == trial & d$arm == 0, ]))
}
training <- droplevels(d[d$trial != "E" & !is.na(d$titer), ])

cox <- coxph(Surv(pmin(days, 90), event * (days <= 90)) ~
               sex + age + ns(titer, df = 2) + second + sex:second + strata(trial),
             training, weights = weight, ties = "efron", control = coxph.control(eps = 1e-11))
show(paste0("cox/coefficient/", gsub(" ", "", names(coef(cox)))), coef(cox))
known <- !is.na(d$titer)
at_baseline <- transform(d[known, ], trial = factor("B", levels(training$trial)))
hazard <- basehaz(cox, centered = FALSE)
hazard <- max(hazard$hazard[grepl("B", hazard$strata) & hazard$time <= horizon])
d$cox[known] <- 1 - exp(-hazard * exp(predict(cox, at_baseline, type = "lp", reference = "zero")))

logistic <- glm(y ~ control_risk_logit + titer + sex, quasibinomial, training, weights = weight * ipcw,
                control = list(epsilon = 1e-12))
show(paste0("logistic/coefficient/", names(coef(logistic))), coef(logistic))
d$logistic <- predict(logistic, d, type = "response")

for (rows in split(d, d$trial)) {
  trial <- as.character(rows$trial[1])
  show(paste0("beta/", trial), log(risk(rows[rows$arm == 1, ]) / risk(rows[rows$arm == 0, ])))
  for (index in c("titer", "cox", "logistic")) {
    rows$g <- rows[[index]]
    fit <- lm(g ~ arm + age + sex, rows, weights = weight)
    means <- sapply(0:1, function(z) mean(predict(fit, transform(rows, arm = z))))
    show(paste0(index, "/alpha/", trial), if (index == "titer") diff(means) else diff(log(means)))
    show(paste0(index, "/auc/", trial), concordance(y ~ g, rows, weights = weight * ipcw)$concordance)
  }
  treated <- rows[rows$arm == 1, ]
  last <- summary(survfit(Surv(days, event) ~ 1, treated, conf.type = "log-log"), times = 90)
  show(paste0("incidence/", c("risk/", "lower/", "upper/"), trial), 1 - c(last$surv, last$upper, last$lower))
  show(paste0("mean_titer/", trial), with(treated[!is.na(treated$titer), ], weighted.mean(titer, weight)))
}
