"""The loops that run the passes over a text, a paragraph at a time.

`Segmenter` runs them to find tokens and sentences. `TrainingText` runs them over a text whose
boundaries are known, to gather what each pass learns from.
"""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._multiword cimport Rivals, RuleIndex, choose_rule, collect_rules
from hmmtag._tokeniser._paragraph cimport (
    JOIN, LOWER, SPLIT, UPPER, Examples, ExceptionCounts, Grapheme, KnownWordIndex, LineEnds,
    ParagraphBuffer, Segment, first_shape, is_blank_line, skip_space,
)
from hmmtag._tokeniser._sentences cimport SentenceFinder, count_ends
from hmmtag._tokeniser._tokens cimport TokenFinder, count_gaps
from hmmtag._util._memory cimport Buffer, as_array, reserve
from hmmtag._words._spelling cimport Text, text_of

from hmmtag._tokeniser._multiword import RIVALS

# A long paragraph is read a window of characters at a time. Each window starts where a sentence
# does, and the margin at its end serves only as context. So the text alone decides where the
# windows lie, and the result does not depend on the pieces in which it arrives.
cpdef enum:
    WINDOW = 1 << 15
    MARGIN = 1 << 10

TOKEN_RECORD = np.dtype([
    ("start", np.int64), ("end", np.int64), ("rule", np.int32),
    ("starts_sentence", np.uint8), ("starts_paragraph", np.uint8), ("has_space", np.uint8),
    ("rivals", RIVALS),
])


@cython.final
cdef class Segmenter:
    """Finds the tokens and sentences of one stream of text, on one thread."""

    cdef TokenFinder token_finder
    cdef SentenceFinder sentence_finder
    cdef RuleIndex rules
    cdef Classifier rule_classifier
    cdef ParagraphBuffer paragraph
    cdef Buffer found
    cdef Py_ssize_t n_found
    cdef LineEnds ends  # of the white space before the next token

    def __init__(self, *, tokens, sentences, rules, rule_classifier):
        self.token_finder, self.sentence_finder = tokens, sentences
        self.rules, self.rule_classifier = rules, rule_classifier
        self.paragraph = ParagraphBuffer()
        self.ends = LineEnds(2, 0)  # a text starts as if after a blank line
        reserve(self.found, 1)

    def __cinit__(self):
        self.found = Buffer()

    def segment(self, text, *, bint final, bint eager):
        """Return the sentences that no more text could change, and where the rest starts.

        The tokens are an array of TOKEN_RECORD. The next call's text must start with the rest.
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
                stop = self.paragraph.read(view, start, min(view.length, start + WINDOW), &ends)
                if stop < view.length or stop == start + WINDOW:
                    whole = is_blank_line(ends)
                elif final or (eager and ends.feeds >= 2):
                    whole = True
                else:
                    break
                start = self._segment_paragraph(whole)
                self.ends = LineEnds(0, 0)
                start = skip_space(view, start, view.length, &self.ends)
        return as_array(self.found.data, self.n_found, TOKEN_RECORD), start

    def segment_each(self, text, const int64_t[::1] edges):
        """Return the tokens of each text[edges[t]:edges[t + 1]], read as if it stood alone."""
        cdef Text view = text_of(text)
        cdef Py_ssize_t t, stop, start
        cdef LineEnds ends
        self.n_found = 0
        with nogil:
            for t in range(edges.shape[0] - 1):
                view.length, self.ends = edges[t + 1], LineEnds(2, 0)
                start = skip_space(view, edges[t], view.length, &self.ends)
                while start < view.length:
                    stop = self.paragraph.read(view, start, min(view.length, start + WINDOW), &ends)
                    start = self._segment_paragraph(
                        is_blank_line(ends) or stop == view.length < start + WINDOW
                    )
                    self.ends = LineEnds(0, 0)
                    start = skip_space(view, start, view.length, &self.ends)
        return as_array(self.found.data, self.n_found, TOKEN_RECORD)

    cdef Py_ssize_t _segment_paragraph(self, bint whole) except -1 nogil:
        """Run the passes over the buffer, record its tokens, and return the end of the last.

        Unless the buffer holds the whole rest of a paragraph, the sentences that reach into the
        margin are left for the next window.
        """
        cdef const Grapheme* graphemes = self.paragraph.graphemes
        cdef const Segment* token
        cdef TokenRecord* found
        cdef int32_t rule
        cdef Rivals rivals
        cdef Py_ssize_t i, k, n
        self.token_finder.segment(self.paragraph)
        self.sentence_finder.segment(self.paragraph)
        n = self.paragraph.n_tokens if whole else _before_margin(self.paragraph)
        found = <TokenRecord*>reserve(self.found, (self.n_found + n) * sizeof(TokenRecord))
        found += self.n_found
        for i in range(n):
            token = &self.paragraph.tokens[i]
            rule = choose_rule(
                self.rules, self.rule_classifier, self.token_finder.known, self.paragraph, token,
                &rivals,
            )
            found[i] = TokenRecord(
                graphemes[token.first].start,
                graphemes[token.stop - 1].end,
                rule,
                not token.continues,
                i == 0 and is_blank_line(self.ends),
                False,
                rivals,
            )
            for k in range(token.first + 1, token.stop):
                found[i].has_space |= graphemes[k].start != graphemes[k - 1].end
        self.n_found += n
        return found[n - 1].end


cdef Py_ssize_t _before_margin(ParagraphBuffer paragraph) noexcept nogil:
    """The number of tokens in the sentences that end before the margin.

    If no sentence does, it is the number of tokens that end before the margin.
    """
    cdef Py_ssize_t i, n = paragraph.n_tokens
    cdef Py_ssize_t limit = paragraph.graphemes[0].start + WINDOW - MARGIN
    while n > 1 and paragraph.graphemes[paragraph.tokens[n - 1].stop - 1].end > limit:
        n -= 1
    for i in range(n, 0, -1):
        if not paragraph.tokens[i].continues:
            return i
    return n


@cython.final
cdef class TrainingText:
    """A text with gold boundaries. Each method reads all of it, and gathers data for one pass.

    marks (uint8) says of each character whether it STARTS_TOKEN and whether it STARTS_SENTENCE. If
    case is LOWER or UPPER, every letter that has a case is read as if it had that one.
    """

    cdef object owner  # keeps alive the string that text points into
    cdef Text text
    cdef const uint8_t[::1] marks
    cdef int case
    cdef ParagraphBuffer paragraph
    cdef Py_ssize_t place

    def __init__(self, text, marks, case=0):
        self.owner, self.text, self.marks, self.case = text, text_of(text), marks, case
        self.paragraph = ParagraphBuffer()

    cdef bint _read_next(self) except -1:
        """Read the next paragraph. After the last, return False and go back to the start."""
        cdef LineEnds ends = LineEnds(0, 0)
        cdef Grapheme* grapheme
        cdef Py_ssize_t i, start = skip_space(self.text, self.place, self.text.length, &ends)
        if start == self.text.length:
            self.place = 0
            return False
        self.place = self.paragraph.read(self.text, start, self.text.length, &ends)
        for i in range(self.paragraph.n_graphemes if self.case else 0):
            grapheme = &self.paragraph.graphemes[i]
            if grapheme.shape & (LOWER | UPPER):
                grapheme.shape = grapheme.shape & ~(LOWER | UPPER) | self.case
        return True

    cdef int _make_gold_tokens(self, KnownWordIndex known) except -1:
        cdef Grapheme* grapheme
        cdef Py_ssize_t i
        for i in range(1, self.paragraph.n_graphemes):
            grapheme = &self.paragraph.graphemes[i]
            grapheme.gap = SPLIT if self.marks[grapheme.start] else JOIN
        self.paragraph.make_atoms(known)
        return self.paragraph.make_tokens(known)

    def tokens(self, KnownWordIndex known):
        """Return the offset, the hash and the first shape of each gold token."""
        cdef int64_t[::1] starts = np.empty(self.text.length, np.int64)
        cdef uint64_t[::1] hashes = np.empty(self.text.length, np.uint64)
        cdef int32_t[::1] shapes = np.empty(self.text.length, np.int32)
        cdef const Segment* token
        cdef Py_ssize_t i, n = 0
        while self._read_next():
            self._make_gold_tokens(known)
            for i in range(self.paragraph.n_tokens):
                token = &self.paragraph.tokens[i]
                starts[n] = self.paragraph.graphemes[token.first].start
                hashes[n], shapes[n] = token.hash.value, first_shape(token)
                n += 1
        return np.array(starts[:n]), np.array(hashes[:n]), np.array(shapes[:n])

    def count_gaps(
        self, *, ExceptionCounts firm, ExceptionCounts loose, ExceptionCounts spelled
    ):
        while self._read_next():
            count_gaps(self.paragraph, &self.marks[0], firm, loose, spelled)

    def count_ends(self, KnownWordIndex known, ExceptionCounts ends):
        while self._read_next():
            self._make_gold_tokens(known)
            count_ends(self.paragraph, &self.marks[0], ends)

    def collect_tokens(self, TokenFinder finder, Examples examples):
        while self._read_next():
            finder.collect(self.paragraph, &self.marks[0], examples)

    def collect_sentences(self, SentenceFinder finder, KnownWordIndex known, Examples examples):
        while self._read_next():
            self._make_gold_tokens(known)
            finder.collect(self.paragraph, &self.marks[0], examples)

    def collect_rules(
        self, RuleIndex rules, KnownWordIndex known, const int32_t[::1] gold_rules,
        Examples examples,
    ):
        """gold_rules[c] is the rule of the token that starts at character c, or -1."""
        cdef const Segment* token
        cdef Py_ssize_t i
        while self._read_next():
            self._make_gold_tokens(known)
            for i in range(self.paragraph.n_tokens):
                token = &self.paragraph.tokens[i]
                collect_rules(
                    rules, known, self.paragraph, token,
                    gold_rules[self.paragraph.graphemes[token.first].start], examples,
                )
