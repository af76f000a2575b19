"""Training from tagged sentences."""
