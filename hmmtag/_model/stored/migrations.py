"""Bringing a tagger's file up to date, one format version at a time."""

from hmmtag._support.container import Migration

# MIGRATIONS[v] turns the contents of version v into those of version v + 1.
MIGRATIONS: dict[int, Migration] = {}
