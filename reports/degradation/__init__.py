"""Reports on readings of degradation."""
