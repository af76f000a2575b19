# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""The third pass: finding sentences, by a decision at each gap between tokens, from left to right.

Most gaps are in an unambiguous context, such as between two lower-case words, where the treebank
almost never ends a sentence. At the others a classifier decides, from the tokens on each side and
the sentence so far. If the treebank was too small to train one, `_usually_starts` decides alone.
The earlier passes may have left a hint at a gap, which is added to the log odds.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hmmtag._tokeniser._paragraph cimport (
    ALPHANUMERIC, CERTAIN, CLASS_BITS, CLOSES, COLON, DASH, EDGE, FLAG_BITS, LEFT_QUOTE, LETTER,
    LONGEST_SENTENCE, LOWER, NEVER, OFTEN, OPENS, PADDING, PAUSE, QUOTE, RIGHT_QUOTE,
    SEGMENT_SHAPE_BITS, SHAPE_BITS, STARTS_SENTENCE, STOP, UNLIKELY, UNSPACED, UPPER, Examples,
    ExceptionCounts, FeatureKeys, Grapheme, KnownWordIndex, ParagraphBuffer, Segment, add1, add2,
    add3, add4, ascii_of, beside, ending, first_shape, in_dictionary,
)
from hmmtag._tokeniser._patterns cimport EMPHASIS, TAG
from hmmtag._util._memory cimport Buffer, Entries, find, reserve
from hmmtag._words._spelling cimport combine

cdef enum:
    CASE_MEMORY = 60  # after so many tokens with no capital, the writer is taken not to use any
    LOOK_AHEAD = 24   # the most tokens that are searched for the next stop
    SIDE_BITS = 32    # the width of what a context says of the token on one side of a gap
    RARITY_BITS = 2   # the width of a rate of which only the lowest buckets are told apart
    RARITY_TOP = (1 << RARITY_BITS) - 1
    CONTEXTS = 5      # each gap has so many, from broad to narrow
    LONGEST_NOTE = 8  # the most tokens in a footnote mark such as [3, 5-7]
    WORDLIKE = ALPHANUMERIC << SHAPE_BITS  # a letter or digit after the first grapheme, as in 'tis

cdef float SURE = 3.5  # the log odds that are given to the rule of thumb

cdef struct History:  # What is known of the sentence so far, at the gap before a token.
    const Segment* first
    int length, verbs, pauses, brackets, lower_words  # counts; brackets are those still open
    bint quoted                                       # whether a quotation is still open
    int since_upper, since_lower  # tokens since one began in that case, in any sentence


@cython.final
cdef class SentenceFinder:
    """Finds sentences, on one thread. unambiguous holds the contexts in which no sentence ends.

    Elsewhere one ends if the classifier's log odds, with the hint, exceed threshold.
    """

    def __init__(self, known, unambiguous, classifier, threshold, from_format_2):
        self.known, self.unambiguous, self.classifier = known, unambiguous, classifier
        self.threshold, self.from_format_2, self.buffer = threshold, from_format_2, Buffer()

    cdef int segment(self, ParagraphBuffer paragraph) except -1 nogil:
        """Say of each token whether it continues a sentence."""
        cdef Py_ssize_t i, n = self._copy_for_model(paragraph)
        cdef History history = _begin(self.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        cdef float odds
        for i in range(1, n):
            token = &self.tokens[i]
            _advance(&history, token - 1)
            if token.hint == NEVER:
                odds = 0
            elif self.classifier is None:
                odds = SURE if _usually_starts(paragraph.graphemes, token, &history) else -SURE
            elif _is_unambiguous(&self.unambiguous.table, token, &history):
                odds = -2 * SURE
            else:
                _features(paragraph, self.known, token, &history, &features)
                odds = self.classifier.log_odds(features.keys, features.size)
            token.continues = (
                odds + token.hint <= self.threshold and history.length < LONGEST_SENTENCE
            )
        self._copy_back(paragraph, n)
        return 0

    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* gold, Examples examples,
        ExceptionCounts ends,
    ) except -1 nogil:
        """Add an example for each ambiguous gap, or else count the ends in each context."""
        cdef Py_ssize_t i, k, n = self._copy_for_model(paragraph)
        cdef History history = _begin(self.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        for i in range(1, n):
            token = &self.tokens[i]
            _advance(&history, token - 1)
            for k in range(token[-1].stop, token.first + 1):
                token.continues &= not gold[paragraph.graphemes[k].start] & STARTS_SENTENCE
            if token.hint == NEVER or token.hint == CERTAIN:
                continue
            if examples is None:
                for k in range(<int>CONTEXTS):
                    ends.add(_narrowed(_context(token, &history), token, k), not token.continues)
            elif not _is_unambiguous(&self.unambiguous.table, token, &history):
                _features(paragraph, self.known, token, &history, &features)
                examples.add(&features, not token.continues)
        return 0

    cdef Py_ssize_t _copy_for_model(self, ParagraphBuffer paragraph) except -1 nogil:
        """Copy the tokens that the model sees, with their padding, and return their number.

        Markup and footnote marks are left out, and a quote loses any space on its inner side.
        A model from format version 2 was trained without these changes, so it gets a plain copy.
        """
        cdef const Segment* token = paragraph.tokens
        cdef const Segment* end = token + paragraph.n_tokens
        cdef const Grapheme* first
        cdef Py_ssize_t skipped, n = 0
        cdef int hint = 0
        cdef bint spaced = False, quoted = False, opened = False, tidy = not self.from_format_2
        self.tokens = PADDING + <Segment*>reserve(
            self.buffer, (paragraph.n_tokens + 2 * PADDING) * sizeof(Segment)
        )
        memcpy(self.tokens - PADDING, end, PADDING * sizeof(Segment))
        while token < end:
            first = &paragraph.graphemes[token.first]
            # A token that is left out passes its hint and its space on to the next.
            hint, spaced = CERTAIN if hint == CERTAIN else first.hint or hint, spaced | token.spaced
            skipped = _skipped_length(first, token, &self.tokens[n - 1]) if tidy else 0
            if skipped:
                token += skipped
                continue
            if opened and hint != CERTAIN:  # after an opening quote
                hint, spaced = NEVER, False
            if tidy and n > 1 and not hint and _names_the_speaker(
                self.tokens + n - 1, token, self.tokens.shape & DASH
            ):
                hint = 2 * UNLIKELY
            opened = False
            if tidy and first.shape & QUOTE and not token.shape & WORDLIKE:
                quoted = opened = _opens(first, token, quoted)
                if not opened:
                    hint, spaced = NEVER, False
            self.tokens[n] = token[0]
            self.tokens[n].hint, self.tokens[n].spaced = hint, spaced
            self.tokens[n].continues = n > 0
            n, token, hint, spaced = n + 1, token + 1, 0, False
        memcpy(self.tokens + n, end, PADDING * sizeof(Segment))
        return n

    cdef void _copy_back(self, ParagraphBuffer paragraph, Py_ssize_t n) noexcept nogil:
        """Give the decisions to the paragraph's tokens. Opening markup joins the next sentence."""
        cdef Segment* token = paragraph.tokens
        cdef Segment* first
        cdef Py_ssize_t i
        for i in range(1, paragraph.n_tokens):
            token[i].continues = True
        for i in range(1, n):
            if not self.tokens[i].continues:
                while token.first < self.tokens[i].first:
                    token += 1
                first = token
                while first[-1].first >= self.tokens[i - 1].stop and _opens_markup(
                    &paragraph.graphemes[first[-1].first], first - 1
                ):
                    first -= 1
                first.continues = False


cdef inline Py_ssize_t _skipped_length(
    const Grapheme* first, const Segment* token, const Segment* before
) noexcept nogil:
    """How many tokens from here on are markup, or a mark such as [12] after a stop or a quote."""
    cdef Py_ssize_t n = 1
    if first.pattern >= TAG:
        return 1
    if first.kind != c"[" or not before.shape & (STOP | QUOTE | STOP << SHAPE_BITS):
        return 0
    while n < LONGEST_NOTE and not token[n].shape & (CLOSES | OPENS | EDGE | STOP):
        if token.spaced and token[n].shape & LETTER:
            return 0
        n += 1
    return n + 1 if token[n].shape & CLOSES and n > 1 else 0


cdef inline bint _names_the_speaker(
    const Segment* before, const Segment* token, bint dashed
) noexcept nogil:
    """Whether words such as "she asked" follow a question or a cry in a dialogue.

    The speech must end with a quote or a dash, unless `dashed` says that its block starts with one.
    """
    cdef bint quoted = before.shape & QUOTE and before.hint == NEVER
    cdef const Segment* stop = before - quoted
    if not stop.shape & STOP or ascii_of(stop.hash) == c".":
        return False
    if token.shape & UPPER:  # as in "Why?" Tom asked.
        return (
            quoted and (token.stats.capital > OFTEN or not token.stats.count)
            and token[1].shape & LOWER and token[2].shape & (STOP | PAUSE)
        )
    if token.shape & DASH:
        return token[1].shape & LOWER
    return token.shape & LOWER and (quoted or dashed)


cdef inline bint _opens_markup(const Grapheme* first, const Segment* token) noexcept nogil:
    if first.pattern == TAG:
        return first[1].kind != c"/" and first[token.stop - token.first - 2].kind != c"/"
    return first.pattern == EMPHASIS and not token[1].spaced


cdef inline bint _opens(const Grapheme* quote, const Segment* token, bint quoted) noexcept nogil:
    """Whether a quote opens. quoted says whether the one before it did.

    Spacing tells best, as German opens with the mark that closes in French.
    """
    if token[1].shape & EDGE or token[-1].shape & EDGE:
        return not token[1].shape & EDGE
    if token[1].shape & (PAUSE | COLON | CLOSES) or (token[1].shape & STOP and token[2].spaced):
        return False
    if token.spaced != token[1].spaced and not (quote[-1].role | quote[1].role) & UNSPACED:
        return token.spaced
    return quote.role & LEFT_QUOTE or not (quote.role & RIGHT_QUOTE or quoted)


cdef inline History _begin(const Segment* first) noexcept nogil:
    cdef History history = History(first, 0, 0, 0, 0, 0, False, CASE_MEMORY, CASE_MEMORY)
    _note_case(&history, first)
    _note_case(&history, first + 1)
    return history


cdef inline void _note_case(History* history, const Segment* token) noexcept nogil:
    history.since_upper = 0 if token.shape & UPPER else history.since_upper + 1
    history.since_lower = 0 if token.shape & LOWER else history.since_lower + 1


cdef inline void _advance(History* history, const Segment* token) noexcept nogil:
    """Add a token to the history. One that starts a sentence resets the counts first."""
    if not token.continues:
        history[0] = History(token, 0, 0, 0, 0, 0, False, history.since_upper, history.since_lower)
    history.length += 1
    history.verbs += token.stats.verb
    history.lower_words += token.shape & LOWER != 0
    if not token.shape & LETTER:
        history.pauses += token.shape & (PAUSE | COLON) != 0
        history.brackets += token.shape & OPENS != 0
        history.brackets -= token.shape & CLOSES != 0 and history.brackets > 0
        history.quoted ^= token.shape & QUOTE != 0
    _note_case(history, token + 2)  # the record of case runs one token past the next gap


cdef inline bint _capitals_in_use(const History* history) noexcept nogil:
    return history.since_upper < CASE_MEMORY


cdef inline uint64_t _case_in_use(const History* history) noexcept nogil:
    return beside(_capitals_in_use(history), FLAG_BITS, history.since_lower < CASE_MEMORY)


cdef inline uint64_t _context(const Segment* token, const History* history) noexcept nogil:
    """The broad context of the gap before a token: the shapes beside it, and the cases used."""
    cdef uint64_t left = beside(first_shape(token - 1), SHAPE_BITS, _has_stop(token - 1))
    cdef uint64_t right = beside(first_shape(token), SHAPE_BITS, token.spaced)
    return combine(beside(right, SIDE_BITS, left), _case_in_use(history))


cdef inline uint64_t _narrowed(uint64_t context, const Segment* token, int way) noexcept nogil:
    """A context as it is, or narrowed in one of the other CONTEXTS ways."""
    cdef uint64_t left = min(token[-1].stats.ends, <int>RARITY_TOP)
    cdef uint64_t right = min(token.stats.starts, <int>RARITY_TOP)
    if way == 0:
        return context
    if way == 1:  # by how seldom each of the two words stands at a sentence's edge
        return combine(context, beside(right, RARITY_BITS, left))
    if way == 2:  # by how seldom the first is the last word of one
        left = beside(token[-1].stats.closes, CLASS_BITS, token[-1].stats.count)
        return combine(combine(context, left), beside(right, RARITY_BITS, way))
    return combine(combine(context, 2 * way), token[-1 if way == 3 else 0].hash.value)  # by a word


cdef inline bint _is_unambiguous(
    const Entries* unambiguous, const Segment* token, const History* history
) noexcept nogil:
    cdef uint64_t context = _context(token, history)
    cdef int way
    for way in range(<int>CONTEXTS):
        if find(unambiguous, _narrowed(context, token, way)) >= 0:
            return True
    return False


cdef inline uint32_t _has_stop(const Segment* token) noexcept nogil:
    """Whether any grapheme of a token is a stop, as the last of "Dr." is."""
    return token.shape & beside(STOP, SHAPE_BITS, STOP) != 0


cdef inline bint _usually_starts(
    const Grapheme* graphemes, const Segment* token, const History* history
) noexcept nogil:
    """The rule of thumb for whether a token starts a sentence.

    It does if it follows a stop and any closing quotes or brackets, unless it is itself closing
    punctuation, or is in lower case in a text that uses capitals.
    """
    cdef const Segment* last = token - 1
    cdef int role = graphemes[token.first].role
    if token.shape & (STOP | PAUSE | COLON | CLOSES) or (
        token.shape & LOWER and _capitals_in_use(history)
    ):
        return False
    if not (token.spaced or role & LEFT_QUOTE or (role & UNSPACED and not token.shape & QUOTE)):
        return False
    while last.shape & (QUOTE | CLOSES) and not last.spaced and last > token - 4:
        last -= 1
    return last.shape & STOP


cdef inline uint64_t _bucket(int n) noexcept nogil:
    """Round a count into one of ten buckets, which grow wider as it rises."""
    return n if n < 5 else 5 if n < 7 else 6 if n < 11 else 7 if n < 18 else 8 if n < 30 else 9


cdef void _features(
    ParagraphBuffer paragraph, KnownWordIndex known, const Segment* t, const History* history,
    FeatureKeys* f,
) noexcept nogil:
    """Describe the gap before token t."""
    cdef const Grapheme* graphemes = paragraph.graphemes
    cdef uint64_t[6] shape_room, class_room
    cdef uint64_t* s = &shape_room[3]  # s[k] is the shape of the token k places on,
    cdef uint64_t* c = &class_room[3]  # and c[k] its commonest word class
    cdef uint64_t last = t[-1].hash.value, opening = history.first.hash.value
    cdef uint64_t final = ending(graphemes, t - 1, 1)
    cdef uint64_t previous_end = history.first[-1].shape & (STOP | EDGE)
    cdef const Segment* word = t - 1 if t[-1].shape & LETTER else t - 2
    cdef uint64_t case = _case_in_use(history), context = _context(t, history)
    cdef uint64_t usual = _usually_starts(graphemes, t, history)
    cdef uint64_t unclosed = beside(history.brackets > 0, FLAG_BITS, history.quoted)
    cdef uint64_t verbs = min(history.verbs, 2)
    cdef int k, ahead = 0    # the distance to the next stop
    cdef int verb_ahead = 0  # one more than the distance to the first verb before it, or 0
    for k in range(-3, 3):
        s[k] = beside(t[k].shape, SEGMENT_SHAPE_BITS, beside(t[k].spaced, FLAG_BITS, case))
        c[k] = beside(
            t[k].stats.word_class, CLASS_BITS, beside(first_shape(t + k), SHAPE_BITS, case)
        )
    while ahead < LOOK_AHEAD and not t[ahead].shape & (STOP | EDGE):
        verb_ahead = ahead + 1 if t[ahead].stats.verb and not verb_ahead else verb_ahead
        ahead += 1
    f.size = 0
    add1(f, usual)
    add1(f, context)
    # The words on each side
    add2(f, last, t.spaced)
    add2(f, t.hash.value, s[0])
    add2(f, t[-2].hash.value, last)
    add2(f, t[-2].hash.value, context)
    add2(f, ending(graphemes, t - 1, 2), usual)
    # Their shapes, word classes and statistics
    add3(f, s[-1], s[0], s[1])
    add3(f, s[0], s[1], s[2])
    add4(f, s[-3], s[-2], last, t.spaced)
    add3(f, c[0], c[1], usual)
    add3(f, c[-2], c[-1], c[0])
    add3(f, c[-1], c[0], c[1])
    add3(f, t.stats.capital, s[0], usual)
    add3(f, t.stats.starts, s[0], usual)
    add4(f, t[-1].stats.ends, t.stats.starts, t.stats.capital, t.shape & UPPER)
    add4(f, t[-2].stats.count, min(t[-2].stop - t[-2].first, 5), s[-2], last)
    # Whether both sides would make a sentence
    add3(f, _bucket(history.length), verbs, usual)
    add4(f, verbs, _bucket(verb_ahead), c[0], usual)
    add3(f, _bucket(ahead), t[ahead].shape, usual)
    add3(f, unclosed, last, t.spaced)
    add3(f, unclosed, s[0], usual)
    add2(f, opening, context)
    add3(f, opening, verbs, last)
    add4(f, history.first.shape, min(history.lower_words, 3), min(history.pauses, 2), context)
    # A model file of version 2 has no weights for the features from here on.
    add3(f, t.hint, usual, t[-1].shape & STOP)
    add4(f, _is_common_word(paragraph, known, t), t.stats.capital, s[0], usual)
    add3(f, word.stats.closes, word.stats.count, context)
    add4(f, t[-1].stats.closes, t.stats.starts, t.shape & UPPER, usual)
    # The last word's ending, which in many languages shows that a clause is complete
    add2(f, final, usual)
    add2(f, ending(graphemes, t - 1, 3), usual)
    add2(f, final, c[0])
    add2(f, final, c[-1])
    # The two words together
    add2(f, last, t.hash.value)
    add2(f, last, c[0])
    add2(f, c[-1], t.hash.value)
    # The sentence so far, and how the writer ended the one before it
    add3(f, _bucket(history.length), context, verbs > 0)
    add4(f, previous_end, history.first.shape & UPPER, context, t[ahead].shape & STOP)
    add3(f, history.first.stats.word_class, verbs, context)
    add3(f, t.hash.value, verbs > 0, usual)
    add3(f, min(history.pauses, 3), _bucket(history.length), last)


cdef inline bint _is_common_word(
    ParagraphBuffer paragraph, KnownWordIndex known, const Segment* token
) noexcept nogil:
    """Whether a rare word with a capital is in the dictionary without one, and so is no name."""
    return token.shape & UPPER and token.stats.count < 3 and in_dictionary(
        paragraph, known, paragraph.graphemes + token.first, paragraph.graphemes + token.stop
    )
