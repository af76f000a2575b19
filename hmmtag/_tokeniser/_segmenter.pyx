"""The loops that run the passes over a text, a paragraph at a time.

`Segmenter` runs them to find tokens and sentences. `TrainingText` runs them over a text whose
boundaries are known, to gather what each pass learns from.
"""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._layout cimport (
    IGNORED, PARAGRAPHS, SENTENCES, WRAPPED, Margin, join_broken_words, mark_line_ends,
)
from hmmtag._tokeniser._multiword cimport RuleIndex, choose_rule, collect_rules
from hmmtag._tokeniser._paragraph cimport (
    BREAK, JOIN, LETTER, LONGEST_SENTENCE, LOWER, SPLIT, UPPER, Examples, ExceptionCounts, Grapheme,
    KnownWordIndex, Line, LineEnds, ParagraphBuffer, Segment, first_shape, is_blank_line,
)
from hmmtag._tokeniser._patterns cimport OWN, PatternFinder, count_patterns
from hmmtag._tokeniser._sentences cimport SentenceFinder
from hmmtag._tokeniser._tokens cimport TokenFinder, count_gaps
from hmmtag._util._memory cimport Buffer, as_array, reserve
from hmmtag._words._spelling cimport Text, text_of

from hmmtag._tokeniser._multiword import RIVALS

# A long paragraph is read a window of characters at a time. Each window starts where a sentence
# does, and its last OVERLAP characters serve only as context. So the text alone decides where the
# windows lie, and the result does not depend on the pieces in which it arrives.
cpdef enum:
    WINDOW = 1 << 15
    OVERLAP = 1 << 10

TOKEN_RECORD = np.dtype([
    ("start", np.int64), ("end", np.int64), ("rule", np.int32),
    ("starts_sentence", np.uint8), ("starts_paragraph", np.uint8), ("has_space", np.uint8),
    ("rivals", RIVALS),
])
INT64 = np.dtype(np.int64)

cdef LineEnds TEXT_START = LineEnds(2, 0, True, False, 0)  # as if after a blank line


@cython.final
cdef class Segmenter:
    """Finds the tokens and sentences of one stream of text at a time, on one thread."""

    cdef PatternFinder pattern_finder
    cdef TokenFinder token_finder
    cdef SentenceFinder sentence_finder
    cdef RuleIndex rules
    cdef Classifier rule_classifier
    cdef ParagraphBuffer paragraph
    cdef Buffer found
    cdef Py_ssize_t n_found, n_sentences
    cdef int lines      # what a line end is taken for; see _layout.pxd
    cdef Margin margin  # the width at which the text is wrapped, as far as that is known
    cdef LineEnds ends  # of the white space before the next token

    def __init__(self, *, patterns, tokens, sentences, rules, rule_classifier):
        self.pattern_finder, self.token_finder, self.sentence_finder = patterns, tokens, sentences
        self.rules, self.rule_classifier = rules, rule_classifier
        self.paragraph, self.found = ParagraphBuffer(), Buffer()
        reserve(self.found, 1)

    def begin(self, int lines):
        """Get ready for a new text."""
        self.lines, self.margin, self.ends = lines, Margin(0, 0, 0), TEXT_START
        self.paragraph.page_is_blank = lines == IGNORED
        self.paragraph.line_is_paragraph = lines == PARAGRAPHS or lines == SENTENCES

    def segment(self, text, *, bint final, bint eager):
        """Return the sentences that no more text could change, and where the rest starts.

        The tokens are an array of TOKEN_RECORD. The next call's text must start with the rest.
        A paragraph is complete when the next one starts, or, if eager, at the line feed that
        ends it.
        """
        cdef Text view = text_of(text)
        cdef Py_ssize_t done
        self.n_found = 0
        with nogil:
            done = self._segment(view, 0, final, eager)
        return as_array(self.found.data, self.n_found, TOKEN_RECORD), done

    def segment_each(self, text, texts):
        """Read each of the texts, which make up text, as if it stood alone.

        Return the tokens, and for each text its first sentence and where it starts.
        """
        cdef Text view = text_of(text)
        cdef Py_ssize_t t, n = len(texts), size = view.length
        first_sentences, text_starts = np.empty(n, INT64), np.empty(n, INT64)
        cdef int64_t[::1] first = first_sentences, start = text_starts
        for t in range(n):
            start[t] = start[t - 1] + text_of(texts[t - 1]).length if t else 0
        self.n_found = self.n_sentences = 0
        with nogil:
            for t in range(n):
                self.margin, self.ends, first[t] = Margin(0, 0, 0), TEXT_START, self.n_sentences
                view.length = start[t + 1] if t + 1 < n else size
                self._segment(view, start[t], True, False)
        return as_array(self.found.data, self.n_found, TOKEN_RECORD), first_sentences, text_starts

    cdef Py_ssize_t _segment(
        self, Text text, Py_ssize_t start, bint final, bint eager
    ) except -1 nogil:
        cdef Py_ssize_t stop
        cdef LineEnds ends
        cdef bint whole  # whether the buffer holds all the rest of a paragraph
        start = self.paragraph.skip_space(text, start, text.length, &self.ends)
        while start < text.length:
            ends = self.ends
            stop = self.paragraph.read(text, start, min(text.length, start + WINDOW), &ends)
            whole = self.paragraph.ends_paragraph(ends)
            if stop == text.length < start + WINDOW:
                if not (final or (eager and whole and ends.feeds)):
                    break
                whole = True
            start = self._segment_paragraph(-1 if whole else start + WINDOW - OVERLAP)
            start = self.paragraph.skip_space(text, start, text.length, &self.ends)
        return start

    cdef Py_ssize_t _segment_paragraph(self, Py_ssize_t limit) except -1 nogil:
        """Run the passes over each block in the buffer, and return the end of the last token.

        limit is -1 if the buffer holds the whole rest of a paragraph. Otherwise the sentences
        that reach past that position are left for the next window.
        """
        cdef Grapheme* graphemes = self.paragraph.graphemes
        cdef const Line* line = self.paragraph.lines
        cdef const Line* last = line + self.paragraph.n_lines
        cdef const Line* first
        cdef Py_ssize_t end = 0
        cdef bint new_paragraph = is_blank_line(self.ends) or (
            self.lines == PARAGRAPHS and self.ends.line
        )
        if self.lines != IGNORED:
            join_broken_words(self.paragraph, self.token_finder.known)
        self.pattern_finder.mark(self.paragraph)
        if self.lines != IGNORED:
            mark_line_ends(self.paragraph, self.token_finder.known, self.lines, &self.margin)
        self.ends = LineEnds(0, 0, 0, 0, 0)
        while line < last:  # each turn does the block of the lines first:line
            first, line = line, line + 1
            while line < last and graphemes[line.first].hint != BREAK:
                line += 1
            if limit >= 0 and end and (line == last or graphemes[line.first - 1].end > limit):
                break
            self.paragraph.select_block(graphemes + first.first, graphemes + line.first)
            self._segment_block()
            if limit < 0 or (line < last and graphemes[line.first - 1].end <= limit):
                end = self._record(self.paragraph.n_tokens, new_paragraph)
            else:
                end = self._record(_before_overlap(self.paragraph, limit), new_paragraph)
                # The next window may start in the middle of a line, and must know its column.
                while first + 1 < line and graphemes[first[1].first].start < end:
                    first += 1
                self.ends.indent = min(
                    first.before.indent + end - graphemes[first.first].start, <int>WINDOW
                )
                break
            self.paragraph.restore_next_block()
            new_paragraph = False
        return end

    cdef int _segment_block(self) except -1 nogil:
        """Passes 2 and 3."""
        cdef Py_ssize_t i
        self.pattern_finder.mark_first_word(self.paragraph)
        self.token_finder.segment(self.paragraph)
        if self.lines != SENTENCES:
            return self.sentence_finder.segment(self.paragraph)
        for i in range(self.paragraph.n_tokens):
            self.paragraph.tokens[i].continues = i % LONGEST_SENTENCE != 0
        return 0

    cdef Py_ssize_t _record(self, Py_ssize_t n, bint new_paragraph) except -1 nogil:
        """Run pass 4 on the block's first n tokens, record those, and return their end."""
        cdef const Grapheme* graphemes = self.paragraph.graphemes
        cdef const Segment* token
        cdef TokenRecord* found = self.n_found + <TokenRecord*>reserve(
            self.found, (self.n_found + n) * sizeof(TokenRecord)
        )
        cdef Py_ssize_t i
        for i in range(n):
            token = &self.paragraph.tokens[i]
            found[i].start = graphemes[token.first].start
            found[i].end = graphemes[token.stop - 1].end
            found[i].starts_sentence = not token.continues
            found[i].starts_paragraph = i == 0 and new_paragraph
            found[i].has_space = _spaces_within(graphemes + token.first, graphemes + token.stop)
            found[i].rule, found[i].rivals.size = -1, 0
            if graphemes[token.first].pattern < OWN:
                found[i].rule = choose_rule(
                    self.rules, self.rule_classifier, self.token_finder.known, self.paragraph,
                    token, &found[i].rivals,
                )
            self.n_sentences += not token.continues
        self.n_found += n
        return found[n - 1].end


cdef inline int _spaces_within(const Grapheme* g, const Grapheme* stop) noexcept nogil:
    """The bits of TokenRecord.has_space, for a token of these graphemes."""
    cdef int found = 0
    while g + 1 < stop:
        if g[1].start != g.end:
            found |= SPACED if g[1].spaced else CLOSED_UP if g.hash.value else HYPHEN_HIDDEN
        g += 1
    return found


cdef Py_ssize_t _before_overlap(ParagraphBuffer paragraph, Py_ssize_t limit) noexcept nogil:
    """The number of tokens in the sentences that end before the overlap.

    If no sentence does, it is the number of tokens that end before the overlap.
    """
    cdef Py_ssize_t i, n = paragraph.n_tokens
    while n > 1 and paragraph.graphemes[paragraph.tokens[n - 1].stop - 1].end > limit:
        n -= 1
    for i in range(n, 0, -1):
        if not paragraph.tokens[i].continues:
            return i
    return n


@cython.final
cdef class TrainingText:
    """A text with gold boundaries. Each method reads all of it, and gathers data for one pass.

    gold (uint8) says of each character whether it STARTS_TOKEN and whether it STARTS_SENTENCE. If
    case is LOWER or UPPER, every letter that has a case is read as if it had that one.
    """

    cdef object owner  # keeps alive the string that text points into
    cdef Text text
    cdef const uint8_t[::1] gold
    cdef int case
    cdef ParagraphBuffer paragraph
    cdef PatternFinder patterns
    cdef Py_ssize_t place

    def __init__(self, text, gold, patterns=None, case=0):
        self.patterns = patterns
        self.owner, self.text, self.gold, self.case = text, text_of(text), gold, case
        self.paragraph = ParagraphBuffer()

    cdef bint _read_next(self) except -1:
        """Read the next paragraph. After the last, return False and go back to the start."""
        cdef LineEnds ends = TEXT_START
        cdef Grapheme* grapheme
        cdef Py_ssize_t i
        cdef Py_ssize_t start = self.paragraph.skip_space(
            self.text, self.place, self.text.length, &ends
        )
        if start == self.text.length:
            self.place = 0
            return False
        self.place = self.paragraph.read(self.text, start, self.text.length, &ends)
        for i in range(self.paragraph.n_graphemes if self.case else 0):
            grapheme = &self.paragraph.graphemes[i]
            if grapheme.shape & (LOWER | UPPER):
                grapheme.shape = grapheme.shape & ~(LOWER | UPPER) | self.case
        if self.patterns is not None:
            self.patterns.mark(self.paragraph)
            mark_line_ends(self.paragraph, self.patterns.known, WRAPPED, NULL)
        return True

    cdef int _make_gold_tokens(self, KnownWordIndex known) except -1:
        cdef Grapheme* grapheme
        cdef Py_ssize_t i
        for i in range(1, self.paragraph.n_graphemes):
            grapheme = &self.paragraph.graphemes[i]
            grapheme.gap = SPLIT if self.gold[grapheme.start] else JOIN
        self.paragraph.make_atoms(known)
        return self.paragraph.make_tokens(known)

    cdef int _detach_stops(self, KnownWordIndex known) except -1:
        """Part each rare abbreviation from its stop, as the token model does with a new one."""
        cdef const Segment* token
        cdef Grapheme* last
        cdef Py_ssize_t i
        for i in range(self.paragraph.n_tokens):
            token = &self.paragraph.tokens[i]
            last = &self.paragraph.graphemes[token.stop - 1]
            if last.kind == c"." and last.fixed != JOIN and token.shape & LETTER:
                if token.stats.count <= 1 or self.case == LOWER:
                    last.gap = SPLIT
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

    def count_gaps(self, *, ExceptionCounts firm, ExceptionCounts loose, ExceptionCounts spelled):
        while self._read_next():
            count_gaps(self.paragraph, &self.gold[0], firm, loose, spelled)

    def count_patterns(self, ExceptionCounts kinds):
        while self._read_next():
            count_patterns(self.paragraph, &self.gold[0], kinds)

    def count_runs(self, TokenFinder finder, *, ExceptionCounts spelled, ExceptionCounts kinds):
        while self._read_next():
            finder.count_runs(self.paragraph, &self.gold[0], spelled, kinds)

    def collect_tokens(self, TokenFinder finder, Examples examples):
        while self._read_next():
            finder.collect(self.paragraph, &self.gold[0], examples)

    def collect_sentences(
        self, SentenceFinder finder, Examples examples=None, ExceptionCounts ends=None
    ):
        """Gather examples, or else count the sentence ends in each context."""
        while self._read_next():
            self._make_gold_tokens(finder.known)
            self._detach_stops(finder.known)
            finder.collect(self.paragraph, &self.gold[0], examples, ends)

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
