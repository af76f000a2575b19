"""Learning an annotator from treebanks. Start at train.py, which calls the others."""

from hmmtag._util.old_pickles import moved_from

__getattr__ = moved_from(__name__)
