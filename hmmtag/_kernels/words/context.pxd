cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.loglinear cimport Classifier
from hmmtag._kernels.words.spelling cimport Text

cdef enum:
    SUFFIXES = 5
    PREFIXES = 4
    MOST_STAND_INS = 32
    REACH = 2  # the features read the spelling of this many tokens on each side

cdef struct Token:  # all that the features read of one token
    int32_t tag
    bint described  # whether the rest is filled in
    uint64_t word   # this and the affixes are hashes of letters without their case
    uint64_t shape
    uint64_t[SUFFIXES] suffix
    uint64_t[PREFIXES] prefix
    int64_t classes


@cython.final
cdef class ContextFeatures:
    cdef KeyTable marks, classes
    cdef list stand_ins
    cdef Text[MOST_STAND_INS] stand_in_text
    cdef int levels
    cdef const uint64_t[:, ::1] tag_keys

    cdef void describe(self, Text word, bint caseless, Token* token) noexcept nogil
    cdef int write(
        self, const Token* tokens, Py_ssize_t n, Py_ssize_t i, uint64_t* keys
    ) noexcept nogil


@cython.final
cdef class ContextVoter:
    cdef ContextFeatures features
    cdef Classifier classifier
    cdef const int32_t[::1] label_of
    cdef double share
