# In this folder: Rscript mixed.R > mixed.csv
library(lme4)
row <- function(model, ...) {
  x <- c(...)
  cat(sprintf("%s,%s,%.8g\n", model, names(x), x), sep = "")
}
cat("model,name,value\n")

batches <- read.csv("batches.csv")
m <- lmer(value ~ time + (1 | unit), batches, REML = FALSE, control = lmerControl(optimizer = "bobyqa"))
row("lmer", start = fixef(m)[[1]], rate = -fixef(m)[[2]], start_sd = sqrt(VarCorr(m)$unit[1]),
    noise_sd = sigma(m), log_likelihood = logLik(m)[1])
row("lmer starts", setNames(coef(m)$unit[, 1], rownames(coef(m)$unit)))

cracks <- subset(read.csv("../../datasets/data/alloy-a.csv"), time > 0)
m <- nlme::nlme(I(1 / value) ~ 1 / 0.9 - exp(a) * time, cracks, fixed = a ~ 1, random = a ~ 1 | unit,
                start = c(a = 1.3), method = "ML")
row("nlme", rate = exp(nlme::fixef(m)[[1]]), unit_sd = as.numeric(nlme::VarCorr(m)[1, 2]),
    noise_sd = m$sigma, log_likelihood = logLik(m)[1] - 2 * sum(log(cracks$value)))
