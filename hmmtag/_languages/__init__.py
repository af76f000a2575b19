"""The listed languages: their catalogue, fetching their treebanks, and their ready models."""

from hmmtag._util.old_pickles import moved_from

__getattr__ = moved_from(__name__)
