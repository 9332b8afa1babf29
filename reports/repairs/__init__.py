"""The reports of repairs: a first look, a fit, a ranking and a forecast."""
