"""The recursions over a lattice. They know nothing of words."""
