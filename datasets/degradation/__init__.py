"""What the columns of a table of readings mean."""
