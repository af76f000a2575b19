from libc.stdint cimport uint8_t

from hmmtag._words._spelling cimport Text


cdef enum Kind:  # of a token that is no ordinary word; _tagger/lookup.py repeats this order
    WORD, NUMBER, WEB_ADDRESS, MAIL_ADDRESS, PICTURE, EMOTICON, CURRENCY, SYMBOL, PUNCTUATION
    HANDLE, MATHS

cdef enum Case:  # what a word shows of its writer's use of capitals
    NO_LETTER, UNCASED_SCRIPT, CAPITALISED, IN_CAPITALS, SHORT_LOWER, LONG_LOWER, CASES

cdef uint8_t case_of(Text word) noexcept nogil
cdef bint case_says_nothing(const Py_ssize_t* counts) noexcept nogil
cdef bint is_plain(Text word) except -1
cdef int kind_of(Text word) except -1
