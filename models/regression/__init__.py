"""Formulas, and lifetimes that depend on them."""
