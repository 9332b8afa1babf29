# The power Lindley paper's sampler through mcmc::metrop: a normal random walk from the MLE, whose
# covariance is the inverse of the observed information. Prints the seconds, and writes the draws.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
t <- data$time
failures <- data$count * (data$status == "failed")
censored <- data$count - failures

log_likelihood <- function(x) {
  if (any(x <= 0)) return(-Inf)
  power <- t^x[1]
  sum(failures * log(x[1] * x[2]^2 / (x[2] + 1) * (1 + power) * power / t) +
    censored * log1p(x[2] * power / (x[2] + 1)) - data$count * x[2] * power)
}
log_posterior <- function(x) {
  if (any(x <= 0)) -Inf else log_likelihood(x) + sum(-0.999 * log(x) - 0.001 * x)
}

library(mcmc)
set.seed(as.integer(arguments[3]))
seconds <- system.time({
  peak <- optim(c(0.6, 0.2), function(x) -log_likelihood(x), hessian = TRUE)
  warm <- metrop(log_posterior, peak$par, 300, scale = base::t(chol(solve(peak$hessian))))
  chain <- metrop(warm, nbatch = 64000)
})[["elapsed"]]
write.table(chain$batch, arguments[2], row.names = FALSE, col.names = FALSE)
cat(seconds)
