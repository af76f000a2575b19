cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from hmmtag._words._spelling cimport Text

cdef enum:
    MAX_BYTES = 1000  # of a form or a lemma, in UTF-8

cdef enum Casing:  # the spellings under which a word is sought, in this order
    AS_GIVEN, LOWER, CAPITALISED
    DOTLESS  # in lower case, where I is the capital of dotless i, as in Turkish
    CASINGS

cdef struct Bytes:  # a word in UTF-8
    int length
    uint8_t[MAX_BYTES + 4] data

cdef struct Analysis:  # a word as a form of one lemma
    int32_t edit      # the number of the edit from form to lemma; 0 changes nothing
    int32_t paradigm  # the class of the lemma's paradigm
    uint64_t lemma    # a non-zero hash of the lemma

cdef struct Readings:  # a word's places in entry_edits and entry_tags
    int64_t first, stop


@cython.final
cdef class FormAutomaton:
    cdef const uint32_t[::1] arcs
    cdef uint32_t root
    cdef const int64_t[::1] entry_start, entry_edits, entry_tags, entry_paradigm
    cdef const int64_t[:, ::1] edits
    cdef const uint8_t[::1] affixes

    # Words must be normalised. `find` tries each casing, and returns the first that is listed or
    # -1. `analyse` writes up to `most` analyses of the word in one casing, and returns how many.
    cdef int find(self, Text word) noexcept nogil
    cdef int analyse(self, Text word, int casing, Analysis* out, int most) noexcept nogil
    cdef Readings readings(self, Text word, int casing) noexcept nogil
    cdef int spell(self, Text word, int casing, int edit, uint32_t* out, int most) noexcept nogil

    cdef int64_t _entry(self, const Bytes* word) noexcept nogil
    cdef bint _apply(self, int64_t edit, const Bytes* form, Bytes* lemma) noexcept nogil
