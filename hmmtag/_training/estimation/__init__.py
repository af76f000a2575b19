"""From counts to probabilities, for every trainer."""
