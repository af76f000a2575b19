# cython: wraparound=True
# (Else Cython warns of pointer[-1], which is simply the item before.)
"""Choosing the rule, if any, that turns a token into several words.

A rule fits a whole token, or a prefix and a suffix around any stem. A classifier says of each
rule that fits how likely it is to be right.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.words.cutting.characters cimport Hash, joined
from hmmtag._kernels.words.cutting.examples cimport CutExamples
from hmmtag._kernels.words.cutting.fields cimport FLAG_BITS, beside
from hmmtag._kernels.words.cutting.passage cimport (
    MULTIWORD, SURELY_PLAIN, FeatureKeys, Grapheme, Habits, Lexicon, Passage, Segment, ending,
    four, habits_of, log_odds, one, three, two,
)
from hmmtag._kernels.words.loglinear cimport Classifier
from hmmtag._kernels.words.spelling cimport combine

cdef enum:
    MOST_MATCHES = 64

cdef enum:  # what a key stands for
    WHOLE = 1
    PREFIX
    SUFFIX


cdef inline uint64_t _both(uint64_t prefix, uint64_t suffix) noexcept nogil:
    return combine(combine(prefix, PREFIX), suffix)


@cython.final
cdef class RuleIndex:
    """Rule r fits a prefix and a suffix with these hashes; or, if whole[r], just the prefix."""

    def __init__(self, prefixes, suffixes, whole):
        cdef int64_t[::1] next_rule = np.empty(len(whole), np.int64)  # that fits the same, or -1
        cdef uint64_t key
        self.table = KeyTable()
        for rule in reversed(range(len(whole))):
            if whole[rule]:
                key = combine(prefixes[rule], WHOLE)
            else:
                key = _both(prefixes[rule], suffixes[rule])
                self.table.insert(combine(prefixes[rule], PREFIX))
            next_rule[rule] = find(&self.table.table, key)
            self.table.insert(key).number = rule
        self.next_rule = next_rule

    cdef Py_ssize_t match(
        self, Passage passage, const Segment* token, Match* matches
    ) noexcept nogil:
        """List the rules that fit, and return their number."""
        cdef const Grapheme* graphemes = passage.graphemes
        cdef Hash prefix = Hash(0, 1), suffix
        cdef Py_ssize_t first, stop
        cdef Py_ssize_t rule = find(&self.table.table, combine(token.hash.value, WHOLE))
        cdef Py_ssize_t n = self._add(rule, Match(0, token.first, token.first), matches, 0)
        for first in range(token.first, min(token.stop, token.first + LONGEST_AFFIX + 1)):
            if find(&self.table.table, combine(prefix.value, PREFIX)) >= 0:
                suffix = Hash(0, 1)
                for stop in range(token.stop, max(first, token.stop - LONGEST_AFFIX - 1), -1):
                    rule = find(&self.table.table, _both(prefix.value, suffix.value))
                    n = self._add(rule, Match(0, first, stop), matches, n)
                    suffix = joined(graphemes[stop - 1].hash, suffix)
            prefix = joined(prefix, graphemes[first].hash)
        return n

    cdef Py_ssize_t _add(
        self, Py_ssize_t rule, Match match, Match* matches, Py_ssize_t n
    ) noexcept nogil:
        while rule >= 0 and n < MOST_MATCHES:
            matches[n] = Match(rule, match.first, match.stop)
            n, rule = n + 1, self.next_rule[rule]
        return n


cdef inline bint _is_sure(const Segment* token) noexcept nogil:
    """Whether the treebank leaves no doubt about its rule."""
    return token.habits.expansion == SURELY_PLAIN or token.habits.expansion == MULTIWORD


cdef int32_t choose_rule(
    RuleIndex rules, Classifier classifier, Lexicon lexicon, Passage passage, const Segment* token
) noexcept nogil:
    """The rule for a token, or -1 if it is one word."""
    cdef Match[<int>MOST_MATCHES] matches
    cdef FeatureKeys features
    cdef Py_ssize_t i
    cdef float odds, best = 0
    cdef int32_t chosen = -1
    if _is_sure(token) or classifier is None:
        return token.habits.rule
    for i in range(rules.match(passage, token, matches)):
        _features(lexicon, passage.graphemes, token, matches[i], &features)
        odds = log_odds(classifier, &features)
        if odds > best:
            best, chosen = odds, matches[i].rule
    return chosen


cdef int collect_rules(
    RuleIndex rules, Lexicon lexicon, Passage passage, const Segment* token, int32_t right,
    CutExamples examples
) except -1 nogil:
    """Add an example for each rule that `choose_rule` would weigh."""
    cdef Match[<int>MOST_MATCHES] matches
    cdef FeatureKeys features
    cdef Py_ssize_t i
    if _is_sure(token):
        return 0
    for i in range(rules.match(passage, token, matches)):
        _features(lexicon, passage.graphemes, token, matches[i], &features)
        examples.add(&features, matches[i].rule == right)
    return 0


cdef void _features(
    Lexicon lexicon, const Grapheme* graphemes, const Segment* t, Match match, FeatureKeys* f
) noexcept nogil:
    cdef Segment stem = t[0]
    cdef uint64_t rule = match.rule, word = combine(t.hash.value, rule)
    cdef uint64_t affixes = beside(match.first > t.first, FLAG_BITS, match.stop < t.stop)
    cdef uint64_t usual = beside(t.habits.rule == match.rule, FLAG_BITS, t.habits.expansion)
    cdef uint64_t length = min(match.stop - match.first, 6)
    cdef Habits known
    cdef Py_ssize_t k
    stem.first, stem.stop, stem.hash = match.first, match.stop, Hash(0, 1)
    for k in range(stem.first, stem.stop):
        stem.hash = joined(stem.hash, graphemes[k].hash)
    known = habits_of(lexicon, stem.hash.value)
    f.size = 0
    one(f, usual)
    one(f, word)
    one(f, rule)
    two(f, rule, usual)
    two(f, rule, t.shape)
    two(f, rule, length)
    four(f, affixes, length, known.count, usual)
    three(f, affixes, known.word_class, usual)
    two(f, rule, known.count)
    two(f, rule, known.word_class)
    two(f, affixes, stem.hash.value)
    for k in range(1, 4):
        two(f, rule, ending(graphemes, &stem, k))
    two(f, rule, graphemes[stem.first].hash.value)
    k = min(stem.first + 1, t.stop - 1)
    three(f, rule, graphemes[stem.first].hash.value, graphemes[k].hash.value)
    for k in range(-2, 3):
        if k:
            two(f, rule, t[k].hash.value)
            two(f, rule, t[k].habits.word_class)
    two(f, word, t[-1].hash.value)
    two(f, word, t[1].hash.value)
    three(f, rule, t[-2].habits.word_class, t[-1].habits.word_class)
    three(f, rule, t[-1].habits.word_class, t[1].habits.word_class)
    for k in range(1, 4):
        two(f, rule, ending(graphemes, t - 1, k))
    three(f, rule, t[-1].shape, t[1].shape)
