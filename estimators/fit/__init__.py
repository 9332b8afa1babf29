"""`fit`, `Fit`, fits of a batch, saved fits, and the form that ArviZ reads.

As an attribute, `lifebayes.estimators.fit` is the function: import from this folder's modules.
"""
