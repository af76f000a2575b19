"""Any discrete hidden Markov model, on the tagger's kernels."""

from hmmtag._util.old_pickles import moved_from

__getattr__ = moved_from(__name__)
