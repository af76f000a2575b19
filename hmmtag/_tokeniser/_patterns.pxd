cimport cython
from libc.stdint cimport uint8_t

from hmmtag._tokeniser._paragraph cimport (
    ExceptionCounts, Grapheme, KnownWordIndex, ParagraphBuffer,
)
from hmmtag._util._memory cimport KeyTable

cpdef enum:  # The kinds of pattern. Model files store these numbers.
    NO_PATTERN
    # These stay whole, and the token model may join more to them, as in "@ann's".
    LABEL         # @sam_k99, #topic
    FILE_NAME     # main.py, example.org
    CODE          # BRCA1, C++, v2.0, 3.11.2
    ABBREVIATION  # Prof.
    INITIALS      # a listed abbreviation with several stops, such as z.B.
    # These are tokens of their own.
    OWN           # a user's token
    EMOTICON
    OPERATOR
    ENTITY        # &amp;
    # So are these, and the sentence model looks past them.
    TAG           # <b>
    EMPHASIS      # the marks of _this_ and **this**
    FOOTNOTE      # a raised number
    PATTERNS      # their number

cpdef enum:  # The bits that a `spelling_table` holds. The mere beginning of a spelling has none.
    LISTED = 1
    LEADING = 2  # an abbreviation that always stands before something
    HAS_LETTERS = 4  # or digits

cdef struct Match:
    int kind
    Py_ssize_t length  # in graphemes


@cython.final
cdef class PatternFinder:
    cdef KnownWordIndex known
    cdef KeyTable abbreviations, own
    cdef int obeyed  # a bit for each kind of pattern that is in use
    cdef bint before_format_4  # whether to keep to the rules of older models

    cdef void mark(self, ParagraphBuffer paragraph) noexcept nogil
    cdef void mark_first_word(self, ParagraphBuffer block) noexcept nogil
    cdef Match _pattern(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil
    cdef Match _abbreviation(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil
    cdef Match _own(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil


cdef int count_patterns(
    ParagraphBuffer paragraph, const uint8_t* gold, ExceptionCounts kinds
) except -1 nogil
