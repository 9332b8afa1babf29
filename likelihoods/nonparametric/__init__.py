"""Kaplan-Meier and Turnbull curves."""
