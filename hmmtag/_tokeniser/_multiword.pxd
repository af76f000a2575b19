cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport Examples, KnownWordIndex, ParagraphBuffer, Segment
from hmmtag._util._memory cimport KeyTable


cpdef enum:
    LONGEST_AFFIX = 10  # the most graphemes in the prefix or the suffix of a rule
    MOST_RIVALS = 3

cdef packed struct Rivals:  # The readings of a token that the classifier nearly chose, best first.
    uint8_t size
    int32_t rule[<int>MOST_RIVALS]  # or -1, for the token as one word
    float odds[<int>MOST_RIVALS]    # log odds against the chosen reading, so at most 0

cdef struct Match:  # A rule that fits a token, and leaves graphemes[first:stop] as the stem.
    int32_t rule, first, stop


@cython.final
cdef class RuleIndex:
    cdef KeyTable table
    cdef const int64_t[::1] next_rule
    cdef const uint8_t[::1] whole, typo
    cdef Py_ssize_t longest_prefix, longest_suffix  # in graphemes, or more

    cdef Py_ssize_t match(
        self, ParagraphBuffer paragraph, const Segment* token, Match* matches
    ) noexcept nogil
    cdef Py_ssize_t _add(
        self, Py_ssize_t rule, Match match, Match* matches, Py_ssize_t n
    ) noexcept nogil


cdef int32_t choose_rule(
    RuleIndex rules, Classifier classifier, KnownWordIndex known, ParagraphBuffer paragraph,
    const Segment* token, Rivals* rivals,
) noexcept nogil
cdef int collect_rules(
    RuleIndex rules, KnownWordIndex known, ParagraphBuffer paragraph, const Segment* token,
    int32_t gold_rule, Examples examples,
) except -1 nogil
