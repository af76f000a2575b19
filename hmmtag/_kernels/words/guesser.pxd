cimport cython
from libc.stdint cimport int32_t

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.loglinear cimport Classifier
from hmmtag._kernels.words.spelling cimport Spelling, Text


@cython.final
cdef class Guesser:
    cdef Spelling spelling
    cdef KeyTable known
    cdef Classifier classifier
    cdef Py_ssize_t n_labels

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil
