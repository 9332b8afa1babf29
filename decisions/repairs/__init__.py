"""Forecasts of repairs and of their cost."""
