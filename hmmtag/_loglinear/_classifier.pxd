cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from hmmtag._util._memory cimport Buffer, KeyTable

cdef enum:
    MOST_FEATURES = 96  # of one example
    MOST_PARTS = 8192   # of all labels together, if they are made of parts

cdef struct Addition:  # one step of adding up the parts of all labels
    int32_t label, part
    int32_t depth  # how many of the label's parts come before this one


cdef enum:
    SLOTS = 8

cdef struct Bucket:  # one line of the processor's cache; a free slot has the key and the value 0
    uint32_t[SLOTS] keys, values

cdef union Weight:
    float value
    uint32_t bits


@cython.final
cdef class FeatureTable:
    cdef uint8_t[::1] memory
    cdef Bucket* buckets
    cdef uint64_t n_homes

    cdef void look_up(self, const uint64_t* keys, Py_ssize_t n, uint32_t* values) noexcept nogil


@cython.final
cdef class Labels:
    cdef Py_ssize_t n_labels, n_parts
    cdef Py_ssize_t n_dense  # a common feature has weights for all the parts below this
    cdef bint whole          # whether each label is its own only part
    cdef const int64_t[::1] start
    cdef const int32_t[::1] parts
    cdef Buffer additions
    cdef Py_ssize_t n_additions

    cdef void sum_parts(self, const float* of_part, float* of_label) noexcept nogil


@cython.final
cdef class Classifier:
    cdef KeyTable rows  # a feature's key -> pack(its first weight, how many it has)
    cdef Py_ssize_t n_labels
    cdef bint short_keys  # whether the keys were folded to 32 bits, as those asked for must be
    cdef Labels made_of
    cdef const int32_t[::1] labels
    cdef const float[::1] weights
    cdef FeatureTable odds  # a feature's key -> its share of `log_odds`, or None

    cdef float log_odds(self, const uint64_t* keys, Py_ssize_t n) noexcept nogil
    cdef void score(self, const uint64_t* keys, Py_ssize_t n, float* scores) noexcept nogil
    cdef void _score_parts(self, const uint64_t* keys, Py_ssize_t n, float* scores) noexcept nogil


@cython.final
cdef class FeatureLists:
    cdef KeyTable numbers  # a feature's key -> its number + 1
    cdef Buffer keys, start, found
    cdef Py_ssize_t size

    cdef int add(self, const uint64_t* keys, Py_ssize_t n) except -1 nogil


cdef Py_ssize_t softmax(
    float* scores, Py_ssize_t n_labels, float cutoff, Py_ssize_t most, int32_t* kept
) noexcept nogil
