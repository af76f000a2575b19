cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t

from hmmtag._loglinear._classifier cimport FeatureTable, Labels


@cython.final
cdef class ShortlistScorer:
    cdef FeatureTable rows  # a feature's key -> minus its column, or the place of its entries
    cdef Labels made_of
    cdef const float[:, ::1] common  # [label, column]
    # For each rare feature, the number of its weights and then those. The lowest 13 bits of a
    # weight hold its part.
    cdef const uint32_t[::1] entries

    cdef void score(
        self, const uint64_t* keys, Py_ssize_t n, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil
