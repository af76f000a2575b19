cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from hmmtag._util._memory cimport KeyTable
from hmmtag._words._spelling cimport Text


cdef struct Query:
    Text text
    uint64_t key
    int64_t found  # the word's value, or -1


@cython.final
cdef class Vocabulary:
    cdef uint64_t seed
    cdef KeyTable short_words   # key -> value
    cdef KeyTable long_words    # key -> the place of a record
    cdef uint32_t[::1] records  # for each: its value in two halves, its length, its characters

    cdef void look_up(self, Query* queries, Py_ssize_t n) noexcept nogil
    cdef void _hash(self, Query* queries, Py_ssize_t n) noexcept nogil


cdef enum Kind:  # of a token that is no ordinary word; _tagger/lookup.py repeats this order
    WORD, NUMBER, WEB_ADDRESS, MAIL_ADDRESS, PICTURE, EMOTICON, CURRENCY, SYMBOL, PUNCTUATION

cdef bint case_says_nothing(const Query* words, Py_ssize_t n) noexcept nogil
cdef bint is_plain(Text word) except -1
cdef int drop_case(Query* words, Py_ssize_t n, list keep) except -1
cdef int kind_of(Text word) except -1
