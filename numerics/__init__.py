"""Maximising, grids, quadrature rules and interpolation, for plain functions."""
