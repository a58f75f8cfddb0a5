# Fits the learners of test_learners.py with R's own packages. Prints: index, quantity, value.
suppressMessages({
  library(mgcv)
  library(splines)
  library(sandwich)
})
d <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
say <- function(index, values) cat(sprintf("%s\t%s\t%.15g\n", index, names(values), values), sep = "")
trials <- split(seq_len(nrow(d)), d$trial)

say_effects <- function(index, trial, effect, v) {
  say(index, setNames(c(effect, v[c(1, 4, 2)]), paste(trial, c("alpha", "beta", "var_alpha", "var_beta", "cov"))))
}

say_means <- function(index, g) {
  for (trial in names(trials)) {
    arms <- lapply(split(data.frame(g, d$Y)[trials[[trial]], ], d$Z[trials[[trial]]]), as.matrix)
    v <- Reduce(`+`, lapply(arms, function(a) cov(a) / nrow(a) / outer(colMeans(a), colMeans(a))))
    say_effects(index, trial, log(colMeans(arms[["1"]]) / colMeans(arms[["0"]])), v)
  }
}

say_ancova <- function(index, g) {
  for (trial in names(trials)) {
    m <- lm(cbind(g, C) ~ Z + group + bs(X, df = 6), cbind(d, g)[trials[[trial]], ])
    say_effects(index, trial, coef(m)["Z", ], sandwich(m)[c("g:Z", "C:Z"), c("g:Z", "C:Z")])
  }
}

cubic <- function(x) quantile(x, 0:9 / 9)
additive <- function(outcome, family) {
  gam(reformulate(c('s(S, bs = "cr")', 's(X, bs = "cr")', "group"), outcome), family, d, method = "REML",
      knots = list(S = cubic(d$S), X = cubic(d$X)))
}

logistic <- glm(Y ~ ns(S, df = 3) * group + log(abs(X)), binomial, d, control = list(epsilon = 1e-13))
say("logistic", coef(logistic))
say_means("logistic", fitted(logistic))
say_means("logistic_gam", fitted(additive("Y", binomial)))

linear <- lm(C ~ S * X + I(S^2) + group:X, d)
say("linear", coef(linear))
say_ancova("linear", fitted(linear))
# Users write T and F, so the formulas here do.
polynomial <- lm(C ~ poly(S, 4) * scale(X) + I(scale(S, scale = F)^5), d) # nolint: T_and_F_symbol_linter.
say("polynomial", coef(polynomial))
say_ancova("polynomial", fitted(polynomial))
far <- lm(C ~ poly(I(S + 30), 2, raw = T) * group + I(X - 90):S, d) # nolint: T_and_F_symbol_linter.
say("far", coef(far))
say_ancova("far", fitted(far))
say_ancova("by_group", fitted(gam(C ~ group + s(S, bs = "cr", by = group) + s(X, bs = "cr", by = S), data = d,
                                  method = "REML", knots = list(S = cubic(d$S), X = cubic(d$X)))))
say_ancova("linear_gam", fitted(additive("C", gaussian)))

held_out <- sapply(c(small = Y ~ S, other = Y ~ X + group), function(formula) {
  without <- function(rows) predict(glm(formula, binomial, d[-rows, ]), d[rows, ], type = "response")
  unsplit(lapply(trials, without), d$trial)
})
loss <- function(p) -mean(dbinom(d$Y, 1, p, log = TRUE))
say("stack", c(apply(held_out, 2, loss),
               weight = optimize(function(w) loss(held_out %*% c(w, 1 - w)), 0:1, tol = 1e-9)$minimum))
