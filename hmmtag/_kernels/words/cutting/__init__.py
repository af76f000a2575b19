"""The tokeniser's passes over a stretch of text, in the order in which they run.

passage (with characters and addresses) -> tokens -> sentences -> multiword; cutter drives them.
"""
