"""A model as the arrays of a model file, and back."""
