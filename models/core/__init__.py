"""`Term`, `Life`, `Posterior`, priors, quantities and the PyMC graph. It knows no kind of model."""
