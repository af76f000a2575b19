"""Asking a model questions: tags, probabilities and samples."""
