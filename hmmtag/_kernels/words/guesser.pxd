cimport cython
from libc.stdint cimport int32_t, uint64_t

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.loglinear cimport Classifier
from hmmtag._kernels.words.spelling cimport Spelling, Text


@cython.final
cdef class WordFeatures:
    cdef Spelling spelling
    cdef KeyTable known, classes
    cdef int n_levels

    cdef int write(self, Text word, bint first, bint with_classes, uint64_t* keys) noexcept nogil


@cython.final
cdef class Guesser:
    cdef WordFeatures features
    cdef Classifier classifier
    cdef Py_ssize_t n_labels

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil
