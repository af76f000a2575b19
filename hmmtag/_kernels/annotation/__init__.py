"""What an annotator does for every word, besides tagging it."""
