"""The passes of the tokeniser, run over a text: to cut it, or to learn from it."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp

import numpy as np

from hmmtag._kernels.support.buffer cimport Buffer, as_array, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.words.cutting.characters cimport LOWER, UPPER
from hmmtag._kernels.words.cutting.examples cimport CutExamples, Exceptions
from hmmtag._kernels.words.cutting.multiword cimport RuleIndex, choose_rule, collect_rules
from hmmtag._kernels.words.cutting.passage cimport (
    JOIN, SPLIT, Grapheme, Lexicon, LineEnds, Passage, Segment, first_shape, is_blank_line,
    skip_space,
)
from hmmtag._kernels.words.cutting.sentences cimport SentenceFinder, count_ends
from hmmtag._kernels.words.cutting.tokens cimport TokenFinder, count_gaps
from hmmtag._kernels.words.loglinear cimport Classifier
from hmmtag._kernels.words.spelling cimport Text, character, combine, text_of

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
        reserve(&self.found, 1)

    def __dealloc__(self):
        free(self.found.data)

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
        found = <CutToken*>reserve(&self.found, (self.n_found + n) * sizeof(CutToken))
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
