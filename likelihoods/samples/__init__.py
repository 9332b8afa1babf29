"""Rows of lives: their checks, their factors of the likelihood, and `Sample`."""
