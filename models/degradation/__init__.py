"""Models of degradation: a law for the readings, and the life at which it reaches a threshold."""
