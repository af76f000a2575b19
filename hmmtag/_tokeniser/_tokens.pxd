cimport cython
from libc.stdint cimport uint8_t, uint64_t

from hmmtag._lattice._sparse cimport SparseSearch
from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport (
    Examples, ExceptionCounts, FeatureKeys, Grapheme, KnownWordIndex, ParagraphBuffer, Segment,
)
from hmmtag._util._memory cimport Buffer, KeyTable

cpdef enum:  # The tags, which give the place of an atom in its token.
    ALONE
    FIRST
    LAST
    MIDDLE
    PLACES  # their number

cpdef enum:
    OFTEN_CUT = 2  # added to the key of a spelling's context, if the treebank often cuts there

cdef struct Gap:
    uint64_t context  # a hash of the kinds of graphemes on each side
    uint8_t usual     # JOIN or SPLIT, by the rule of thumb
    bint firm         # whether exceptions tend to be typing errors, as at a space or in a word


@cython.final
cdef class TokenFinder:
    cdef KnownWordIndex known
    cdef KeyTable ambiguous, settled
    cdef Classifier classifier
    cdef SparseSearch search
    cdef Buffer word_buffer, candidate_buffer, column_buffer, path_buffer
    # For a run that ends like "viens-tu":
    cdef const Segment* tail  # the last word of the run, if it is short and follows a hyphen
    cdef bint clitic          # whether the hyphen and the tail are a known word, as "-il" is
    cdef bint familiar        # whether the whole run is a known word, or in the dictionary

    cdef int segment(self, ParagraphBuffer paragraph) except -1 nogil
    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* gold, Examples examples
    ) except -1 nogil
    cdef bint _settle(self, Segment* run, Py_ssize_t n) noexcept nogil
    cdef int count_runs(
        self, ParagraphBuffer paragraph, const uint8_t* gold, ExceptionCounts spelled,
        ExceptionCounts kinds,
    ) except -1 nogil
    cdef int _make_atoms(self, ParagraphBuffer paragraph) except -1 nogil
    cdef bint _is_in_a_word(
        self, ParagraphBuffer paragraph, const Grapheme* right, Gap gap
    ) noexcept nogil
    cdef int _match_words(
        self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t n
    ) except -1 nogil
    cdef void _features(
        self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t i, FeatureKeys* f
    ) noexcept nogil
    cdef int _tag(self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t n) except -1 nogil


cdef int count_gaps(
    ParagraphBuffer paragraph, const uint8_t* gold,
    ExceptionCounts firm, ExceptionCounts loose, ExceptionCounts spelled,
) except -1 nogil
