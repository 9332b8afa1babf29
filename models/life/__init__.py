"""Lifetimes as a `Term`."""
