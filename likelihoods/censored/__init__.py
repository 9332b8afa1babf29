"""The censored log-likelihood as a PyMC potential and under covariates, and its replicates."""
