"""From running text to annotated words: treebanks, the tokeniser, and what is built on them."""

from hmmtag._util.old_pickles import moved_from

__getattr__ = moved_from(__name__)
