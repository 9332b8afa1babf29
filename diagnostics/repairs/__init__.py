"""What a log of repairs shows, with a model and without, and which model suits it."""
