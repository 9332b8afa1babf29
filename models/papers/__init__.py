"""The five papers' posteriors, each written out in PyMC."""
