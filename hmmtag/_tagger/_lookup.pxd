cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._lattice._layout cimport Candidate, Column
from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tagger._morphology cimport MorphologyFeatures
from hmmtag._util._memory cimport KeyTable, high_of, low_of
from hmmtag._words._spelling cimport Spelling, Text
from hmmtag._words._vocabulary cimport Query, Vocabulary


@cython.final
cdef class WordFeatures:
    cdef Spelling spelling
    cdef KeyTable known, classes
    cdef int n_levels
    cdef MorphologyFeatures morphology

    cdef int write(self, Text word, bint first, bint with_classes, uint64_t* keys) noexcept nogil


@cython.final
cdef class Guesser:
    cdef WordFeatures features
    cdef Classifier classifier
    cdef Py_ssize_t n_labels

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil


@cython.final
cdef class WordLookup:
    cdef Vocabulary vocabulary
    cdef const Candidate[::1] candidates
    cdef const int64_t[::1] kind_rows
    cdef Guesser guesser
    cdef const int32_t[::1] guessed_tags
    cdef const double[::1] unknown_weight
    cdef int64_t undirected_quote

    cdef int find_variants(self, Query* queries, Py_ssize_t n, list keep) except -1
    cdef int _ask(self, Query* query, word, list keep) except -1
    cdef int direct_quotes(self, Query* queries, Py_ssize_t n) except -1


cdef inline Column column_of(WordLookup lookup, int64_t row) noexcept nogil:
    return Column(&lookup.candidates[high_of(row)], low_of(row))
