# cython: wraparound=True
"""The passes of the tokeniser, run over a text: to cut it, or to learn from it."""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcmp

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport (
    CutExamples, Exceptions, FLAG_BITS, FeatureKeys, Grapheme, Habits, Hash, JOIN, LOWER, Lexicon,
    LineEnds, MULTIWORD, Passage, SPLIT, SURELY_PLAIN, Segment, UPPER, beside, ending, first_shape,
    four, habits_of, is_blank_line, joined, log_odds, one, skip_space, three, two,
)
from hmmtag._tokeniser._sentences cimport SentenceFinder, count_ends
from hmmtag._tokeniser._tokens cimport TokenFinder, count_gaps
from hmmtag._util._memory cimport Buffer, KeyTable, as_array, find, reserve
from hmmtag._words._spelling cimport Text, character, combine, text_of


# (Else Cython warns of pointer[-1], which is simply the item before.)
"""Choosing the rule, if any, that turns a token into several words.

A rule fits a whole token, or a prefix and a suffix around any stem. A classifier says of each
rule that fits how likely it is to be right.
"""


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


# A long paragraph is read a window at a time. Each window starts where a sentence does, and its
# last characters serve only as context. So the text alone decides where the windows lie.
cpdef enum:
    WINDOW = 1 << 15
    MARGIN = 1 << 10

cdef packed struct CutToken:
    int64_t start, end
    int32_t rule
    uint8_t starts_sentence, starts_paragraph, has_space

CUT_TOKEN = np.dtype([
    ("start", np.int64), ("end", np.int64), ("rule", np.int32),
    ("starts_sentence", np.uint8), ("starts_paragraph", np.uint8), ("has_space", np.uint8),
])


@cython.final
cdef class Cutter:
    """Cuts one stream of text, on one thread."""

    cdef TokenFinder token_finder
    cdef SentenceFinder sentence_finder
    cdef RuleIndex rules
    cdef Classifier rule_classifier
    cdef Passage passage
    cdef Buffer found
    cdef Py_ssize_t n_found
    cdef LineEnds ends  # of the white space before the next token

    def __init__(self, *, tokens, sentences, rules, rule_classifier):
        self.token_finder, self.sentence_finder = tokens, sentences
        self.rules, self.rule_classifier = rules, rule_classifier
        self.passage = Passage()
        self.ends = LineEnds(2, 0)
        reserve(self.found, 1)

    def __cinit__(self):
        self.found = Buffer()

    def cut(self, text, *, bint final, bint eager):
        """Return the sentences that no more text could change, and where the rest starts.

        The sentences are an array of CUT_TOKEN, and the next call's text must start with the rest.
        A paragraph is complete when the next one starts, or, if eager, at its blank line.
        """
        cdef Text view = text_of(text)
        cdef Py_ssize_t stop, start
        cdef LineEnds ends
        cdef bint whole
        self.n_found = 0
        with nogil:
            start = skip_space(view, 0, view.length, &self.ends)
            while start < view.length:
                stop = self.passage.read(view, start, min(view.length, start + WINDOW), &ends)
                if stop < view.length or stop == start + WINDOW:
                    whole = is_blank_line(ends)
                elif final or (eager and ends.feeds >= 2):
                    whole = True
                else:
                    break
                start = self._cut_passage(whole)
                self.ends = LineEnds(0, 0)
                start = skip_space(view, start, view.length, &self.ends)
        return as_array(self.found.data, self.n_found, CUT_TOKEN), start

    cdef Py_ssize_t _cut_passage(self, bint whole) except -1 nogil:
        """Add the passage's sentences to those found, and return the end of their last token."""
        cdef const Grapheme* graphemes = self.passage.graphemes
        cdef const Segment* token
        cdef CutToken* found
        cdef Py_ssize_t i, k, n
        self.token_finder.cut(self.passage)
        self.sentence_finder.cut(self.passage)
        n = self.passage.n_tokens if whole else _before_margin(self.passage)
        found = <CutToken*>reserve(self.found, (self.n_found + n) * sizeof(CutToken))
        found += self.n_found
        for i in range(n):
            token = &self.passage.tokens[i]
            found[i] = CutToken(
                graphemes[token.first].start,
                graphemes[token.stop - 1].end,
                choose_rule(
                    self.rules, self.rule_classifier, self.token_finder.lexicon, self.passage, token
                ),
                not token.continues,
                i == 0 and is_blank_line(self.ends),
                False,
            )
            for k in range(token.first + 1, token.stop):
                found[i].has_space |= graphemes[k].start != graphemes[k - 1].end
        self.n_found += n
        return found[n - 1].end


cdef Py_ssize_t _before_margin(Passage passage) noexcept nogil:
    """The number of tokens in the sentences that end before the margin, or else of all there."""
    cdef Py_ssize_t i, n = passage.n_tokens
    cdef Py_ssize_t limit = passage.graphemes[0].start + WINDOW - MARGIN
    while n > 1 and passage.graphemes[passage.tokens[n - 1].stop - 1].end > limit:
        n -= 1
    for i in range(n, 0, -1):
        if not passage.tokens[i].continues:
            return i
    return n


def distinct_tokens(text, const CutToken[::1] tokens):
    """Number the tokens, so that those with the same characters and rule have the same number.

    Return each token's number; and for each number, the place of its first token, and its text.
    """
    cdef Text view = text_of(text)
    cdef KeyTable places = KeyTable()  # a hash of a token -> the place of its first use
    cdef int32_t[::1] numbers = np.empty(len(tokens), np.int32)
    cdef int32_t[::1] firsts = np.empty(len(tokens), np.int32)
    cdef uint64_t key, seed = hash("tokens")  # differs by run, so no text is slow every time
    cdef Py_ssize_t i, k, first, n = 0
    with nogil:
        for i in range(tokens.shape[0]):
            key = seed + tokens[i].rule
            for k in range(tokens[i].start, tokens[i].end):
                key = combine(key, character(view, k))
            first = find(&places.table, key)
            while first >= 0 and not _same(view, &tokens[first], &tokens[i]):
                key += 2  # another token has this hash
                first = find(&places.table, key)
            if first >= 0:
                numbers[i] = numbers[first]
            else:
                places.insert(key).number = i
                numbers[i], firsts[n], n = n, i, n + 1
    forms = [text[tokens[firsts[i]].start:tokens[firsts[i]].end] for i in range(n)]
    return np.asarray(numbers), np.asarray(firsts)[:n], forms


cdef inline bint _same(Text text, const CutToken* a, const CutToken* b) noexcept nogil:
    cdef const char* data = <const char*>text.data
    return a.rule == b.rule and a.end - a.start == b.end - b.start and not memcmp(
        data + a.start * text.kind, data + b.start * text.kind, (a.end - a.start) * text.kind
    )


@cython.final
cdef class Lesson:
    """A text to learn from, a paragraph at a time.

    marks (uint8) says of each character whether it STARTS_TOKEN and whether it STARTS_SENTENCE.
    With case LOWER or UPPER, every letter that has a case is read as if it had that one.
    """

    cdef object owner
    cdef Text text
    cdef const uint8_t[::1] marks
    cdef int case
    cdef Passage passage
    cdef Py_ssize_t place

    def __init__(self, text, marks, case=0):
        self.owner, self.text, self.marks, self.case = text, text_of(text), marks, case
        self.passage = Passage()

    cdef bint _read_next(self) except -1:
        """Read the next paragraph. After the last, return False and go back to the start."""
        cdef LineEnds ends = LineEnds(0, 0)
        cdef Grapheme* grapheme
        cdef Py_ssize_t i, start = skip_space(self.text, self.place, self.text.length, &ends)
        if start == self.text.length:
            self.place = 0
            return False
        self.place = self.passage.read(self.text, start, self.text.length, &ends)
        for i in range(self.passage.n_graphemes if self.case else 0):
            grapheme = &self.passage.graphemes[i]
            if grapheme.shape & (LOWER | UPPER):
                grapheme.shape = grapheme.shape & ~(LOWER | UPPER) | self.case
        return True

    cdef int _make_true_tokens(self, Lexicon lexicon) except -1:
        cdef Grapheme* grapheme
        cdef Py_ssize_t i
        for i in range(1, self.passage.n_graphemes):
            grapheme = &self.passage.graphemes[i]
            grapheme.gap = SPLIT if self.marks[grapheme.start] else JOIN
        self.passage.make_atoms(lexicon)
        return self.passage.make_tokens(lexicon)

    def tokens(self, Lexicon lexicon):
        """Return each token's first character's place, its hash, and its first grapheme's shape."""
        cdef int64_t[::1] starts = np.empty(self.text.length, np.int64)
        cdef uint64_t[::1] hashes = np.empty(self.text.length, np.uint64)
        cdef int32_t[::1] shapes = np.empty(self.text.length, np.int32)
        cdef const Segment* token
        cdef Py_ssize_t i, n = 0
        while self._read_next():
            self._make_true_tokens(lexicon)
            for i in range(self.passage.n_tokens):
                token = &self.passage.tokens[i]
                starts[n] = self.passage.graphemes[token.first].start
                hashes[n], shapes[n] = token.hash.value, first_shape(token)
                n += 1
        return np.array(starts[:n]), np.array(hashes[:n]), np.array(shapes[:n])

    def count_gaps(self, *, Exceptions firm, Exceptions loose, Exceptions spelled):
        while self._read_next():
            count_gaps(self.passage, &self.marks[0], firm, loose, spelled)

    def count_ends(self, Lexicon lexicon, Exceptions ends):
        while self._read_next():
            self._make_true_tokens(lexicon)
            count_ends(self.passage, &self.marks[0], ends)

    def collect_tokens(self, TokenFinder finder, CutExamples examples):
        while self._read_next():
            finder.collect(self.passage, &self.marks[0], examples)

    def collect_sentences(self, SentenceFinder finder, Lexicon lexicon, CutExamples examples):
        while self._read_next():
            self._make_true_tokens(lexicon)
            finder.collect(self.passage, &self.marks[0], examples)

    def collect_rules(
        self, RuleIndex rules, Lexicon lexicon, const int32_t[::1] right, CutExamples examples
    ):
        """right[c] is the rule of the token that starts at character c, or -1."""
        cdef const Segment* token
        cdef Py_ssize_t i
        while self._read_next():
            self._make_true_tokens(lexicon)
            for i in range(self.passage.n_tokens):
                token = &self.passage.tokens[i]
                collect_rules(
                    rules, lexicon, self.passage, token,
                    right[self.passage.graphemes[token.first].start], examples,
                )
