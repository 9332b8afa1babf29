"""Repairable systems: their log, what it shows without a model, and the processes of repair."""
