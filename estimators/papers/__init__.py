"""The shrinkage and E-Bayes estimators."""
