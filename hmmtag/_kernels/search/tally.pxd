cimport cython
from libc.stdint cimport int32_t, int64_t

from hmmtag._kernels.support.keytable cimport KeyTable


@cython.final
cdef class Tally:
    cdef int order
    cdef Py_ssize_t size
    cdef double[::1] pairs
    cdef KeyTable triples

    cdef const int64_t[::1] row_start
    cdef int64_t[::1] place
    cdef int32_t[::1] touched
    cdef double[::1] sums
    cdef Py_ssize_t n_touched, n_sums

    cdef double* row(self, Py_ssize_t row) noexcept nogil
    cdef void make_rows(self, const int32_t* rows, Py_ssize_t n, Py_ssize_t width) noexcept nogil
    cdef int add(self, int64_t a, int64_t b, int64_t c, double count) except -1 nogil
