"""The word model, g(tag | word): a log-linear classifier over the features of a spelling."""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.loglinear cimport Classifier, FeatureLists, softmax
from hmmtag._kernels.words.spelling cimport MAX_FEATURES, Spelling, Text, features, text_of

cdef enum:
    MOST = 64  # guesses for one word, since a trigram search takes their number cubed

MOST_GUESSES = MOST


@cython.final
cdef class Guesser:
    """A trained word model."""

    def __init__(self, Classifier classifier not None, int suffix_length, KeyTable known not None):
        self.classifier, self.n_labels, self.known = classifier, classifier.n_labels, known
        self.spelling = Spelling(suffix_length, &known.table)

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil:
        """Write the likely labels and their probabilities, and return how many there are.

        scores and labels need room for n_labels values.
        """
        cdef uint64_t[MAX_FEATURES] keys
        self.classifier.score(keys, features(&self.spelling, word, first, keys), scores)
        return softmax(scores, self.n_labels, cutoff, MOST, labels)

    def guess_all(self, list words not None, const uint8_t[::1] first, double cutoff):
        """Return (word numbers, labels, probabilities) of the likely labels of every word."""
        cdef Py_ssize_t i, k, n, used = 0
        cdef float[::1] scores = np.empty(self.n_labels, np.float32)
        cdef int32_t[::1] kept = np.empty(self.n_labels, np.int32)
        cdef double[:, ::1] found = np.empty((4 * len(words) + self.n_labels, 3))
        for i in range(len(words)):
            n = self.guess(text_of(<str?>words[i]), first[i], cutoff, &scores[0], &kept[0])
            if used + n > found.shape[0]:
                found = np.concatenate([found, found])
            for k in range(n):
                found[used, 0], found[used, 1], found[used, 2] = i, kept[k], scores[k]
                used += 1
        columns = np.asarray(found)[:used].T
        return columns[0].astype(np.int64), columns[1].astype(np.int64), columns[2].copy()


def extract(list words not None, const uint8_t[::1] first, int suffix_length,
            KeyTable known not None):
    """Return the FeatureLists of words."""
    cdef Spelling spelling = Spelling(suffix_length, &known.table)
    cdef FeatureLists lists = FeatureLists()
    cdef uint64_t[MAX_FEATURES] keys
    cdef Py_ssize_t i
    for i in range(len(words)):
        lists.add(keys, features(&spelling, text_of(<str?>words[i]), first[i], keys))
    return lists
