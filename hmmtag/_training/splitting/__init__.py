"""Refining states by splitting and merging them."""
