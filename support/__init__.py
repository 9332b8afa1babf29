"""What every other folder leans on: errors, the array namespace, output, progress, versions."""
