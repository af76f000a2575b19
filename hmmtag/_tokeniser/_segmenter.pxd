cimport cython
from libc.stdint cimport int32_t, int64_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport CutExamples, Lexicon, Passage, Segment
from hmmtag._util._memory cimport KeyTable


cpdef enum:
    LONGEST_AFFIX = 10  # characters, and so at most as many graphemes

cdef struct Match:  # a rule that fits a token, and the graphemes that it leaves as the stem
    int32_t rule, first, stop


@cython.final
cdef class RuleIndex:
    cdef KeyTable table
    cdef const int64_t[::1] next_rule

    cdef Py_ssize_t match(
        self, Passage passage, const Segment* token, Match* matches
    ) noexcept nogil
    cdef Py_ssize_t _add(
        self, Py_ssize_t rule, Match match, Match* matches, Py_ssize_t n
    ) noexcept nogil


cdef int32_t choose_rule(
    RuleIndex rules, Classifier classifier, Lexicon lexicon, Passage passage, const Segment* token
) noexcept nogil
cdef int collect_rules(
    RuleIndex rules, Lexicon lexicon, Passage passage, const Segment* token, int32_t right,
    CutExamples examples
) except -1 nogil
