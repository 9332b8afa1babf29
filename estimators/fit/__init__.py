"""Running a method, checking its answer, and loading a saved one.

As an attribute, `lifebayes.estimators.fit` is the function: import from this folder's modules.
"""
