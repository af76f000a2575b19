"""The word model, g(tag | word): a log-linear classifier over the features of a spelling."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.class_table cimport class_at, classes_of
from hmmtag._kernels.words.loglinear cimport Classifier, FeatureLists, softmax
from hmmtag._kernels.words.spelling cimport (
    CASE_FEATURE, MAX_FEATURES, Spelling, Text, combine, features, text_of,
)

cdef enum:
    MOST = 64  # guesses for one word, since a trigram search takes their number cubed
    CLASS = 100  # the template of the class features, past those of spelling.pyx

MOST_GUESSES = MOST


@cython.final
cdef class WordFeatures:
    """Draws the features of a word: its spelling, and its classes in raw text if there are any."""

    def __init__(self, int suffix_length, KeyTable known not None, classes=None):
        self.known, self.spelling = known, Spelling(suffix_length, &known.table)
        if classes is not None:
            self.classes, self.n_levels = classes.table, len(classes.sizes)

    cdef int write(self, Text word, bint first, bint with_classes, uint64_t* keys) noexcept nogil:
        """Write at most MAX_FEATURES keys, and return their number."""
        cdef int level, n = features(&self.spelling, word, first, keys)
        if not self.n_levels:
            return n
        cdef int64_t classes = classes_of(&self.classes.table, word) if with_classes else -1
        for level in range(self.n_levels):
            keys[n + level] = combine(CLASS + level, class_at(classes, level))
        # A class has no case, so the coarsest is also taken with the word's own.
        keys[n + self.n_levels] = combine(keys[n], keys[CASE_FEATURE])
        return n + self.n_levels + 1

    def extract(self, list words not None, const uint8_t[::1] first, const uint8_t[::1] classed):
        """Return the FeatureLists of words. Those not marked as classed are read with no class."""
        cdef FeatureLists lists = FeatureLists()
        cdef uint64_t[MAX_FEATURES] keys
        cdef Py_ssize_t i
        for i in range(len(words)):
            lists.add(keys, self.write(text_of(<str?>words[i]), first[i], classed[i], keys))
        return lists


@cython.final
cdef class Guesser:
    """A trained word model."""

    def __init__(self, Classifier classifier not None, WordFeatures drawn not None):
        self.classifier, self.n_labels, self.features = classifier, classifier.n_labels, drawn

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil:
        """Write the likely labels and their probabilities, and return how many there are.

        scores and labels need room for n_labels values.
        """
        cdef uint64_t[MAX_FEATURES] keys
        self.classifier.score(keys, self.features.write(word, first, True, keys), scores)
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
