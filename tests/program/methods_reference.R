# wald_pd, bc and bayes_origin from their definitions, for a CSV of estimates. Prints METHOD ESTIMATE LOWER UPPER.
d <- read.csv(commandArgs(TRUE)[1])
y <- cbind(d$alpha, d$beta)
v <- cbind(d$var_alpha, d$cov, d$var_beta)
n <- nrow(y)
rho_of <- function(m) m[2] / sqrt(m[1] * m[3])
show <- function(method, values) cat(method, format(values, digits = 15), "\n")

r <- sweep(y, 2, colMeans(y))
terms <- n / (n - 1) * cbind(r[, 1]^2, r[, 1] * r[, 2], r[, 2]^2) - v
raw <- colMeans(terms)
near <- as.matrix(Matrix::nearPD(matrix(raw[c(1, 2, 2, 3)], 2))$mat)[c(1, 2, 4)]
rho <- rho_of(near)
gradient <- c(-rho / (2 * near[1]), 1 / sqrt(near[1] * near[3]), -rho / (2 * near[3]))
margin <- qt(0.975, n - 1) * sqrt(drop(gradient %*% cov(terms) %*% gradient) / n)
show("wald_pd", c(rho, if (abs(rho) > 0.999) rho + c(-1, 1) * margin else
  tanh(atanh(rho) + c(-1, 1) * margin / (1 - rho^2))))

set.seed(1)
w <- matrix(rexp(2e5 * n), ncol = n)
w <- w / rowSums(w)
means <- w %*% y
moment <- function(i, j, k) drop(n / (n - 1) * (w %*% (y[, i] * y[, j]) - means[, i] * means[, j]) - w %*% v[, k])
draws <- ifelse(moment(1, 1, 1) > 0 & moment(2, 2, 3) > 0,
                moment(1, 2, 2) / sqrt(abs(moment(1, 1, 1) * moment(2, 2, 3))), sign(raw[2]) * Inf)
bias <- qnorm(mean(draws < rho_of(raw)))
show("bc", c(rho_of(raw), quantile(draws, pnorm(2 * bias + qnorm(c(0.025, 0.975))))))

# All four parameters on a grid: the mean is not integrated out in closed form, as simrun does it.
angles <- seq(pi, 0, length.out = 61)
grid <- expand.grid(mu = seq(-1.4, 2.6, by = 0.1), a = exp(seq(-2.6, 1.4, by = 0.2)), b = exp(seq(-3.4, 1.4, by = 0.2)))
mass_at <- function(angle, mu, a, b) {
  density <- dnorm(mu, 0, 2) * dnorm(a, 0, 2) * dnorm(b, 0, 2) * a * b * sin(angle)
  for (j in seq_len(n)) {
    s11 <- a^2 + v[j, 1]
    s12 <- cos(angle) * a * b + v[j, 2]
    s22 <- b^2 + v[j, 3]
    density <- density * dnorm(y[j, 1], mu, sqrt(s11)) *
      dnorm(y[j, 2], cos(angle) * b * mu / a + s12 / s11 * (y[j, 1] - mu), sqrt(s22 - s12^2 / s11))
  }
  sum(density)
}
mass <- sapply((angles[-1] + angles[-61]) / 2, mass_at, grid$mu, grid$a, grid$b)
below <- splinefun(c(0, cumsum(mass)) / sum(mass), angles, method = "monoH.FC")
show("bayes_origin", cos(below(c(0.5, 0.025, 0.975))))
