"""What was forecast, and how wrong it was."""
