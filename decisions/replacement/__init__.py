"""When to replace a unit, or to overhaul a system."""
