cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t

from hmmtag._loglinear._classifier cimport Labels
from hmmtag._util._memory cimport KeyTable


@cython.final
cdef class ShortlistScorer:
    cdef KeyTable rows  # a feature's key -> minus its column, or pack(its first entry, how many)
    cdef Labels made_of
    cdef const float[:, ::1] common  # [label, column]
    cdef const uint32_t[::1] entries  # each is a weight, whose lowest 13 bits hold its part

    cdef void score(
        self, const uint64_t* keys, Py_ssize_t n, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil
