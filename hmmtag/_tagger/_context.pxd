cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from hmmtag._loglinear._shortlist cimport ShortlistScorer
from hmmtag._tagger._morphology cimport MorphologyFeatures
from hmmtag._util._memory cimport Buffer, KeyTable
from hmmtag._words._spelling cimport Text

cdef enum:
    SUFFIXES = 5
    PREFIXES = 4
    TAIL = 7   # groups of letters are read this far into a word, from its end
    STEMS = 5  # a stem is a word without up to four of its last letters
    MOST_STAND_INS = 32
    KEPT_SUMS = 8  # the labels for which a word keeps the summed weights of its own features

cdef enum Views:  # what the features know of the neighbours' tags, as bits
    USUAL_TAGS = 1   # what the tag dictionary says of their words
    ACTUAL_TAGS = 2  # their tags in this sentence
    BOTH_VIEWS = 3

cdef struct TokenInfo:  # all that the features read of a word; first what its neighbours' read
    uint64_t word   # this and the affixes are hashes of letters without their case
    uint64_t shape
    int64_t classes
    int64_t tag_set  # this and the next two are the word's entry in the tag dictionary
    int32_t usual
    int32_t frequency
    uint64_t[SUFFIXES] suffix
    uint64_t[KEPT_SUMS] sums  # each is a Sum, or 0; see _context.pyx
    uint64_t[PREFIXES] prefix
    uint64_t[STEMS] stem  # [k] lacks k letters
    uint32_t[TAIL] tail   # the last letters, backwards
    int32_t length
    Text text
    bint caseless

cdef struct Sentence:
    TokenInfo** tokens
    const int32_t* labels  # of each token's tag, or -1
    Py_ssize_t n

cdef struct Relative:  # a word of the tag dictionary, under one of its stems
    uint32_t word
    uint32_t ending  # the hash of what follows the stem
    int32_t length
    int32_t usual


@cython.final
cdef class ContextFeatures:
    cdef KeyTable marks, dictionary, classes
    cdef MorphologyFeatures morphology
    cdef list stand_ins
    cdef Text[MOST_STAND_INS] stand_in_text
    cdef int levels
    cdef int32_t verb, auxiliary  # their numbers in kind_of, or -1
    cdef uint64_t classes_mark
    cdef const int32_t[::1] kind_of
    cdef KeyTable stems     # a stem's key -> its row in relatives
    cdef Buffer relatives  # in each row, the two shortest words with that stem

    cdef int _list_relative(self, const TokenInfo* token, int32_t usual) except -1
    cdef int _write_relative(self, const TokenInfo* token, uint64_t* keys) noexcept nogil
    cdef Text _read_as(self, Text word) noexcept nogil
    cdef void describe(self, Text word, bint caseless, TokenInfo* token) noexcept nogil
    cdef int write(self, Sentence sentence, Py_ssize_t i, int views, uint64_t* keys) noexcept nogil
    cdef int write_own(self, const TokenInfo* own, bint first, uint64_t* keys) noexcept nogil
    cdef int _write_verbs(self, Sentence sentence, Py_ssize_t i, uint64_t* keys) noexcept nogil
    cdef int write_around(
        self, Sentence sentence, Py_ssize_t i, int views, uint64_t* keys
    ) noexcept nogil


@cython.final
cdef class ContextVoter:
    cdef ContextFeatures features
    cdef ShortlistScorer scorer
    cdef const int32_t[::1] label_of
    cdef double share, limit

    cdef TokenInfo* new_token(self, Text word, bint caseless) except NULL nogil
    cdef void score(
        self, Sentence sentence, Py_ssize_t i, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil
