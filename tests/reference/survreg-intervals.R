# Rscript survreg-intervals.R > survreg-intervals.csv
library(survival)
load <- function(name) read.csv(sprintf("../../datasets/data/%s.csv", name))
cat("data,family,location,scale,location_se,log_scale_se,log_likelihood\n")
for (name in c("part-cracks", "turbine-wheel")) {
  d <- load(name)
  d$lower[d$lower == 0] <- NA
  for (family in c("weibull", "lognormal", "loglogistic")) {
    fit <- survreg(Surv(lower, upper, type = "interval2") ~ 1, d, weights = count, dist = family)
    numbers <- c(coef(fit), fit$scale, sqrt(diag(vcov(fit))), fit$loglik[2])
    cat(name, family, sprintf("%.8f", numbers), sep = ",")
    cat("\n")
  }
}
