cimport cython
from libc.stdint cimport int32_t

from hmmtag._kernels.keytable cimport KeyTable
from hmmtag._kernels.spelling cimport Spelling, Text


@cython.final
cdef class Guesser:
    cdef Spelling spelling
    cdef KeyTable known, rows
    cdef Py_ssize_t n_labels
    cdef const int32_t[::1] labels
    cdef const float[::1] weights

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil
