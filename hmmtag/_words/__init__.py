"""Words as strings: their spelling, case and shape, their numbers, and their classes."""
