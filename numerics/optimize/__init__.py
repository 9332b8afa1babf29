"""Maxima, profile limits and roots of plain functions."""
