# From the repository's root: Rscript tests/reference/survreg.R > tests/reference/survreg.csv
library(survival)
cat("data,family,intercept,scale,se_intercept,se_log_scale,log_likelihood\n")
for (name in c("transceiver-case-1", "transceiver-case-3", "carbon-hybrid-stress")) {
  rows <- read.csv(file.path("datasets/data", paste0(name, ".csv")))
  for (family in c("weibull", "lognormal", "loglogistic")) {
    fit <- survreg(Surv(time, status == "failed") ~ 1, rows, weights = count, dist = family,
                   control = survreg.control(rel.tolerance = 1e-13))
    numbers <- c(coef(fit), fit$scale, sqrt(diag(vcov(fit))), fit$loglik[1])
    cat(name, family, sprintf("%.10g", numbers), sep = ",")
    cat("\n")
  }
}
