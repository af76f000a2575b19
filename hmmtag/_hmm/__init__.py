"""Any discrete hidden Markov model, on the tagger's kernels.

    face.py           the class that users see
    probabilities.py  its four tables, and the checks on them
    naming.py         names of states and symbols, and sequences as numbers
    recursions.py     Viterbi, likelihood, posteriors and expected counts
    learning.py       EM, random restarts and split-merge
    archive.py        its model file

Pickles look for ExpectedCounts here.
"""

from hmmtag._hmm.face import HMM
from hmmtag._hmm.recursions import ExpectedCounts

__all__ = ["HMM", "ExpectedCounts"]
