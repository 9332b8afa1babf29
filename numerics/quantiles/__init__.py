"""Quantiles from the nodes of a rule, or from a distribution function."""
