# Rscript survival-others.R > survival-others.json
library(survival)
load <- function(name) read.csv(sprintf("../../datasets/data/%s.csv", name))
show <- function(x) paste0("[", paste(sprintf("%.8f", x), collapse = ", "), "]")
d <- subset(load("channing-house"), time > entry)
km <- summary(survfit(Surv(entry, time, status == "failed") ~ 1, d), times = seq(800, 1200, 50))
fit <- survreg(Surv(time) ~ 0 + factor(kv), load("insulating-fluid-voltages"))
cat(sprintf('{\n"ages": %s,\n"survival": %s,\n"log_scales": %s,\n"log_scale_se": %s,\n"shape": %.8f\n}\n',
  show(km$time), show(km$surv), show(coef(fit)), show(sqrt(diag(vcov(fit)))[1:4]), 1 / fit$scale))
