"""Repairable systems: a process of repairs as a term, with formulas and pooling."""
