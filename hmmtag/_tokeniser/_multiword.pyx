# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""The fourth pass: choosing the rule, if any, that turns a token into several words.

A rule fits a whole token, or a prefix and a suffix around any stem. A classifier gives the log odds
that each rule which fits is right, and the best one wins if they are above zero. A "reading" of a
token is a rule, or the token as one word. Those that nearly won are kept as its "rivals", for the
tagger to judge in _words.pyx. multiword.py learns the rules, and applies the chosen one.
"""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport (
    FLAG_BITS, MOSTLY_PLAIN, MULTIWORD, PLAIN, SURELY_PLAIN, Examples, FeatureKeys, Grapheme, Hash,
    KnownWordIndex, ParagraphBuffer, Segment, WordStatistics, add1, add2, add3, add4, beside,
    ending, joined, stats_of,
)
from hmmtag._util._memory cimport KeyTable, find
from hmmtag._words._spelling cimport combine

cdef enum:
    MOST_MATCHES = 64  # the most rules that are weighed for one token

cdef enum:  # Hashed into a key, to tell a whole token from a prefix with the same spelling.
    WHOLE = 1
    PREFIX

cdef float RIVAL_MARGIN = 4.5  # a reading whose log odds are this far behind the best is dropped
cdef float TYPO_ODDS = -2.0  # the highest log odds that a correctly spelled word is a typing error

RIVALS = np.dtype((np.void, sizeof(Rivals)))  # only the kernels look inside


cdef int32_t choose_rule(
    RuleIndex rules, Classifier classifier, KnownWordIndex known, ParagraphBuffer paragraph,
    const Segment* token, Rivals* rivals,
) noexcept nogil:
    """The rule for a token, or -1 if it is one word. This also fills in the rivals."""
    cdef Match[<int>MOST_MATCHES] matches
    cdef float[<int>MOST_MATCHES] odds
    cdef FeatureKeys features
    cdef Py_ssize_t i, n
    cdef float best = 0
    cdef int32_t chosen = -1
    rivals.size = 0
    if classifier is None or _is_sure(rules, token):
        return token.stats.rule
    n = rules.match(paragraph, token, matches)
    for i in range(n):
        _features(known, paragraph.graphemes, token, matches[i], &features)
        odds[i] = classifier.log_odds(features.keys, features.size)
        if _splits_a_word(rules, matches[i].rule, token):
            odds[i] = min(odds[i], TYPO_ODDS)
        if odds[i] > best:
            best, chosen = odds[i], matches[i].rule
    if chosen >= 0:
        _add_rival(rivals, -1, -best)
    for i in range(n):
        if matches[i].rule != chosen:
            _add_rival(rivals, matches[i].rule, odds[i] - best)
    return chosen


cdef inline void _add_rival(Rivals* rivals, int32_t rule, float odds) noexcept nogil:
    """Insert a reading in its place, unless it is hopeless or enough others are better."""
    cdef Py_ssize_t place = rivals.size
    if odds < -RIVAL_MARGIN or (place == MOST_RIVALS and odds <= rivals.odds[place - 1]):
        return
    rivals.size = min(place + 1, MOST_RIVALS)
    place = rivals.size - 1
    while place and rivals.odds[place - 1] < odds:
        rivals.rule[place], rivals.odds[place] = rivals.rule[place - 1], rivals.odds[place - 1]
        place -= 1
    rivals.rule[place], rivals.odds[place] = rule, odds


cdef int collect_rules(
    RuleIndex rules, KnownWordIndex known, ParagraphBuffer paragraph, const Segment* token,
    int32_t gold_rule, Examples examples,
) except -1 nogil:
    """Add an example for each rule that `choose_rule` would weigh."""
    cdef Match[<int>MOST_MATCHES] matches
    cdef FeatureKeys features
    cdef Py_ssize_t i
    if _is_sure(rules, token):
        return 0
    for i in range(rules.match(paragraph, token, matches)):
        _features(known, paragraph.graphemes, token, matches[i], &features)
        examples.add(&features, matches[i].rule == gold_rule)
    return 0


cdef inline bint _is_sure(RuleIndex rules, const Segment* token) noexcept nogil:
    """Whether the treebank leaves no doubt about how a token is expanded, if at all."""
    if token.stats.expansion == MULTIWORD and token.stats.rule >= 0:
        return not _splits_a_word(rules, token.stats.rule, token)
    return token.stats.expansion == SURELY_PLAIN or token.stats.expansion == MULTIWORD


cdef inline bint _splits_a_word(RuleIndex rules, int32_t rule, const Segment* token) noexcept nogil:
    """Whether a rule learned from typing errors would split a real word, as "its" into "it", "s".

    A token counts as one if the treebank mostly has it whole, or if the rule is for its spelling
    alone, which is what `find_rules` makes for a word of the dictionary.
    """
    return rules.typo[rule] and (
        rules.whole[rule] or token.stats.expansion == PLAIN or token.stats.expansion == MOSTLY_PLAIN
    )


cdef inline uint64_t _affix_key(uint64_t prefix, uint64_t suffix) noexcept nogil:
    return combine(combine(prefix, PREFIX), suffix)


@cython.final
cdef class RuleIndex:
    """Finds the rules that fit a token.

    Rule r needs the prefix and suffix whose hashes are prefixes[r] and suffixes[r]. If whole[r] is
    true, its prefix must be the whole token. If typo[r] is, it was learned from typing errors.
    """

    def __init__(self, prefixes, suffixes, whole, typo, longest_prefix, longest_suffix):
        self.longest_prefix = min(longest_prefix, LONGEST_AFFIX)
        self.longest_suffix = min(longest_suffix, LONGEST_AFFIX)
        # Rules with the same key form a linked list, which -1 ends.
        cdef int64_t[::1] next_rule = np.empty(len(whole), np.int64)
        cdef uint64_t key
        self.table, self.whole, self.typo = KeyTable(), bytes(whole), bytes(typo)
        for rule in reversed(range(len(whole))):
            if whole[rule]:
                key = combine(prefixes[rule], WHOLE)
            else:
                key = _affix_key(prefixes[rule], suffixes[rule])
                self.table.insert(combine(prefixes[rule], PREFIX))
            next_rule[rule] = find(&self.table.table, key)
            self.table.insert(key).number = rule
        self.next_rule = next_rule

    cdef Py_ssize_t match(
        self, ParagraphBuffer paragraph, const Segment* token, Match* matches
    ) noexcept nogil:
        """List the rules that fit, and return their number."""
        cdef const Grapheme* graphemes = paragraph.graphemes
        cdef Hash prefix = Hash(0, 1), suffix
        cdef Py_ssize_t first, stop
        cdef Py_ssize_t rule = find(&self.table.table, combine(token.hash.value, WHOLE))
        cdef Py_ssize_t n = self._add(rule, Match(0, token.first, token.first), matches, 0)
        for first in range(token.first, min(token.stop, token.first + self.longest_prefix + 1)):
            if find(&self.table.table, combine(prefix.value, PREFIX)) >= 0:
                suffix = Hash(0, 1)
                for stop in range(token.stop, max(first, token.stop - self.longest_suffix - 1), -1):
                    rule = find(&self.table.table, _affix_key(prefix.value, suffix.value))
                    n = self._add(rule, Match(0, first, stop), matches, n)
                    suffix = joined(graphemes[stop - 1].hash, suffix)
            prefix = joined(prefix, graphemes[first].hash)
        return n

    cdef Py_ssize_t _add(
        self, Py_ssize_t rule, Match match, Match* matches, Py_ssize_t n
    ) noexcept nogil:
        """Append the list that starts with rule to the n matches, and return their new number."""
        while rule >= 0 and n < MOST_MATCHES:
            matches[n] = Match(rule, match.first, match.stop)
            n, rule = n + 1, self.next_rule[rule]
        return n


cdef void _features(
    KnownWordIndex known, const Grapheme* graphemes, const Segment* t, Match match, FeatureKeys* f
) noexcept nogil:
    """Describe the use of one rule on token t: the rule, its stem, and the tokens around."""
    cdef Segment stem = t[0]
    cdef uint64_t rule = match.rule, word = combine(t.hash.value, rule)
    cdef uint64_t affixes = beside(match.first > t.first, FLAG_BITS, match.stop < t.stop)
    cdef uint64_t usual = beside(t.stats.rule == match.rule, FLAG_BITS, t.stats.expansion)
    cdef uint64_t length = min(match.stop - match.first, 6)
    cdef uint64_t edge, start
    cdef WordStatistics stem_stats
    cdef Py_ssize_t k
    stem.first, stem.stop, stem.hash = match.first, match.stop, Hash(0, 1)
    for k in range(stem.first, stem.stop):
        stem.hash = joined(stem.hash, graphemes[k].hash)
    stem_stats = stats_of(known, stem.hash.value)
    f.size = 0
    add1(f, usual)
    add1(f, word)
    add1(f, rule)
    add2(f, rule, usual)
    add2(f, rule, t.shape)
    add2(f, rule, length)
    add4(f, affixes, length, stem_stats.count, usual)
    add3(f, affixes, stem_stats.word_class, usual)
    add2(f, rule, stem_stats.count)
    add2(f, rule, stem_stats.word_class)
    add2(f, affixes, stem.hash.value)
    for k in range(1, 4):
        add2(f, rule, ending(graphemes, &stem, k))
    add2(f, rule, graphemes[stem.first].hash.value)
    k = min(stem.first + 1, t.stop - 1)
    add3(f, rule, graphemes[stem.first].hash.value, graphemes[k].hash.value)
    for k in range(-2, 3):
        if k:
            add2(f, rule, t[k].hash.value)
            add2(f, rule, t[k].stats.word_class)
    add2(f, word, t[-1].hash.value)
    add2(f, word, t[1].hash.value)
    add3(f, rule, t[-2].stats.word_class, t[-1].stats.word_class)
    add3(f, rule, t[-1].stats.word_class, t[1].stats.word_class)
    for k in range(1, 4):
        add2(f, rule, ending(graphemes, t - 1, k))
    add3(f, rule, t[-1].shape, t[1].shape)
    # Rules that end in the same letter share these, as those for "the" and "and the" may.
    edge = combine(affixes, graphemes[stem.first - 1].hash.value if stem.first > t.first else 0)
    add2(f, edge, length)
    add3(f, edge, t[-1].stats.word_class, usual)
    for k in range(1, 3):
        add2(f, edge, ending(graphemes, &stem, k))
    start = 0
    for k in range(3):
        start = combine(start, graphemes[min(stem.first + k, t.stop - 1)].hash.value)
        add2(f, edge, start)
        add2(f, affixes, start)
