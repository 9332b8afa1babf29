"""The reports of fits, comparisons and rankings."""
