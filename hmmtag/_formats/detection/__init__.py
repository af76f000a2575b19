"""All that is decided once for a file, from its first lines: its format and its layout.

Start at `choice.choose_parser`. The parser is handed these decisions, and refuses a later line
that contradicts them.
"""
