"""All that is decided once for a file, from its first lines: its format and its layout.

The parsers in `syntax` are handed these decisions, and hold every later line to them.
"""
