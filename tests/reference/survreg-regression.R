# Writes survreg-regression.json. Run it from this folder.
library(survival)
read <- function(name) read.csv(file.path("../../datasets/data", paste0(name, ".csv")))
arrhenius <- function(celsius) 11604.518 / (celsius + 273.15)
numbers <- function(x) paste0("[", paste(sprintf("%.10g", x), collapse = ", "), "]")
entry <- function(name, terms, dist, use) {
  data <- read(name)
  data$failed <- if (is.null(data$status)) TRUE else data$status == "failed"
  fit <- survreg(as.formula(paste("Surv(time, failed) ~", terms)), data, dist = dist,
                 control = survreg.control(rel.tolerance = 1e-13))
  life <- predict(fit, use, type = "uquantile", p = 0.1, se.fit = TRUE)
  sprintf('{"data": "%s", "terms": "%s", "dist": "%s", "use": "%s",\n "coefficients": %s,\n "errors": %s,\n "sigma": %.10g, "log_likelihood": %.10g, "log_B10": %s}',
          name, terms, dist, paste(names(use), use, sep = "=", collapse = ","), numbers(coef(fit)),
          numbers(sqrt(diag(vcov(fit)))), fit$scale, fit$loglik[2], numbers(c(life$fit, life$se.fit)))
}
entries <- c()
for (dist in c("weibull", "lognormal", "loglogistic")) entries <- c(entries,
  entry("motorettes", "arrhenius(celsius)", dist, data.frame(celsius = 130)),
  entry("glass-capacitors", "arrhenius(celsius) + log(volts)", dist, data.frame(celsius = 150, volts = 150)),
  entry("insulating-fluid-voltages", "log(kv)", dist, data.frame(kv = 20)))
entries <- c(entries,
  entry("glass-capacitors", "factor(celsius) * log(volts)", "weibull", data.frame(celsius = 180, volts = 150)),
  entry("glass-capacitors", "factor(celsius):log(volts)", "weibull", data.frame(celsius = 180, volts = 150)),
  entry("insulating-fluid-voltages", "factor(kv)", "weibull", data.frame(kv = 30)))
writeLines(c("[", paste(entries, collapse = ",\n"), "]"), "survreg-regression.json")
