"""Annotated words as a table, a page or a file. files.py chooses the writer for a format."""
