cimport cython
from libc.stdint cimport int64_t, uint64_t

from hmmtag._util._memory cimport KeyTable
from hmmtag._words._dictionary cimport Analysis, FormAutomaton
from hmmtag._words._spelling cimport Text

cdef enum:
    TAG_FEATURES = 34  # the most that a dictionary's own tags give
    MORPHOLOGY_FEATURES = 14 + TAG_FEATURES  # the most that `write` gives


@cython.final
cdef class MorphologyFeatures:
    cdef FormAutomaton automaton
    cdef const int64_t[:, ::1] paradigms, relatives
    cdef const int64_t[::1] part_start
    cdef const uint64_t[::1] parts
    cdef KeyTable lemmas  # a lemma's key -> its row in relatives

    cdef int write(self, Text word, bint caseless, uint64_t* keys) noexcept nogil
    cdef int _write_tags(self, Text word, bint caseless, uint64_t* keys) noexcept nogil
    cdef int _analyse(self, Text word, bint caseless, Analysis* found, int* casings) noexcept nogil
    cdef int _write_relative(self, Text word, const Analysis* found, uint64_t* keys) noexcept nogil
    cdef int _write_unlisted(self, Text word, uint64_t* keys) noexcept nogil
