"""A module per method, and their `registry`."""
