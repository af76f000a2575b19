"""Compiled inner loops. They trust their arguments: the layers above validate."""
