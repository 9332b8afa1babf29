"""Many samples at once: the replicates of a study, and the groups of a table."""
