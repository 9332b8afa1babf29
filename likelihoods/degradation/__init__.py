"""Readings of wear, drift or fade; the laws that they follow; and the life that results."""
