"""What every method returns, and the losses and intervals computed from it."""
