"""The recursions over a lattice of candidate states. They know nothing of words."""
