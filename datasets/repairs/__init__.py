"""Logs of repairs: what the columns of events, spells and work orders mean."""
