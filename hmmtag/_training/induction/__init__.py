"""Finding states in raw text alone."""
