"""Grids and rules that integrate a plain log-density."""
