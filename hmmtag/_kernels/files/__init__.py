"""The loops that read and write files: from bytes to the numbers of words, and back.

A scanner knows where a format keeps its words and tags. What is rare, such as a new tag, a
spreadsheet's quotes or a fault, it hands to that format's parser in `_formats.syntax`.
"""
