"""Bringing a tagger's file up to date, one format version at a time."""

from hmmtag._support.container import Archive, Migration


def _from_version_1(archive: Archive) -> Archive:
    """Its words were normalised only to NFC, and it has no word model without case."""
    return Archive(archive.kind, {**archive.meta, "literal": True}, archive.arrays)


# MIGRATIONS[v] turns the contents of version v into those of version v + 1.
MIGRATIONS: dict[int, Migration] = {1: _from_version_1}
