cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._lattice._layout cimport Candidate
from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tagger._morphology cimport MorphologyFeatures
from hmmtag._tagger._records cimport Description, Record
from hmmtag._util._memory cimport Buffer, KeyTable
from hmmtag._words._spelling cimport Spelling, Text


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
    cdef dict vocabulary
    cdef const int64_t[::1] row_start, kind_rows
    cdef const Candidate[::1] candidates
    cdef object word_model
    cdef Guesser guesser  # the word model's, once an unknown word has needed it
    cdef const int32_t[::1] guessed_tags
    cdef const double[::1] unknown_weight
    cdef int64_t undirected_quote

    cdef Description describe(self, Record record, bint caseless, bint first)
    cdef make_guesser(self)
    cdef int guess(
        self, Description description, double cutoff, int32_t profile, Buffer scratch
    ) except -1 nogil
