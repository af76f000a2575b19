cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t

from hmmtag._formats._cuts cimport Lines, Span
from hmmtag._util._memory cimport Buffer, KeyTable


cdef enum:
    NO_TAG = 0
    UNASKED = -2

cdef struct Spelling:
    size_t start, size  # among the bytes of all spellings
    int32_t answer      # what the parser said of it, or UNASKED

cdef struct Token:
    int64_t word, tag, line
    int64_t start, end  # the bytes of the file in which a new tag has its place


@cython.final
cdef class Spellings:
    cdef uint64_t seed
    cdef KeyTable numbers
    cdef Buffer text, entries
    cdef size_t size  # of the text

    cdef uint64_t hash(self, Span span) noexcept nogil
    cdef Py_ssize_t number(self, Span span) except -1 nogil
    cdef Py_ssize_t _add(self, Span span, uint64_t key) except -1 nogil
    cdef int32_t* answer(self, Py_ssize_t number) noexcept nogil
    cdef Span span(self, Py_ssize_t number) noexcept nogil


cdef class Scanner:
    cdef object parser
    cdef Lines lines
    cdef const uint8_t* origin
    cdef int64_t offset
    cdef Spellings spellings, written_tags
    cdef list words
    cdef Buffer tokens, sentence_ends
    cdef Py_ssize_t n_tokens, n_sentences, n_finished, longest_word

    cdef int read_lines(self) except -1
    cdef Py_ssize_t add(self, Span word, int32_t tag, Span place) except -1 nogil
    cdef int end_sentence(self) except -1 nogil
    cdef int _forget(self) except -1
