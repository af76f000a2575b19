# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""The third pass: finding sentences, by a decision at each gap between tokens, from left to right.

Most gaps are in an unambiguous context, such as between two lower-case words, where the treebank
almost never ends a sentence. At the others a classifier decides, from the tokens on each side and
the sentence so far. If the treebank was too small to train one, `_usually_starts` decides alone.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from hmmtag._tokeniser._paragraph cimport (
    CLASS_BITS, CLOSES, COLON, EDGE, FLAG_BITS, LEFT_QUOTE, LETTER, LONGEST_SENTENCE, LOWER, OPENS,
    PAUSE, QUOTE, SEGMENT_SHAPE_BITS, SHAPE_BITS, STARTS_SENTENCE, STOP, UNSPACED, UPPER, Examples,
    ExceptionCounts, FeatureKeys, Grapheme, ParagraphBuffer, Segment, add1, add2, add3, add4,
    beside, ending, first_shape, log_odds,
)
from hmmtag._util._memory cimport Entries, KeyTable, find
from hmmtag._words._spelling cimport combine

cdef enum:
    CASE_MEMORY = 60  # after so many tokens with no capital, the writer is taken not to use any
    LOOK_AHEAD = 24   # the most tokens that are searched for the next stop
    SIDE_BITS = 32    # the width of what a context says of the token on one side of a gap
    RARITY_BITS = 2   # the width of a rate of which only the lowest buckets are told apart
    RARITY_TOP = (1 << RARITY_BITS) - 1

cdef struct History:  # What is known of the sentence so far, at the gap before a token.
    const Segment* first
    int length, verbs, pauses, brackets, lower_words  # counts; brackets are those still open
    bint quoted                                       # whether a quotation is still open
    int since_upper, since_lower  # tokens since one began in that case, in any sentence


@cython.final
cdef class SentenceFinder:
    """Finds sentences. unambiguous holds the contexts in which no sentence ends.

    Elsewhere one ends if the classifier's log odds exceed threshold.
    """

    def __init__(self, KeyTable unambiguous, classifier, threshold):
        self.unambiguous, self.classifier, self.threshold = unambiguous, classifier, threshold

    cdef void segment(self, ParagraphBuffer paragraph) noexcept nogil:
        """Say of each token whether it continues a sentence."""
        cdef History history = _begin(paragraph.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        cdef Py_ssize_t i
        for i in range(1, paragraph.n_tokens):
            token = &paragraph.tokens[i]
            _advance(&history, token - 1)
            if history.length >= LONGEST_SENTENCE:
                token.continues = False
            elif self.classifier is None:
                token.continues = not _usually_starts(paragraph.graphemes, token, &history)
            elif _is_unambiguous(&self.unambiguous.table, token, &history):
                token.continues = True
            else:
                _features(paragraph.graphemes, token, &history, &features)
                token.continues = log_odds(self.classifier, &features) <= self.threshold

    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* marks, Examples examples
    ) except -1 nogil:
        """Add a training example for each ambiguous gap. marks has the gold boundaries."""
        cdef History history = _begin(paragraph.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        cdef Py_ssize_t i
        for i in range(1, paragraph.n_tokens):
            token = &paragraph.tokens[i]
            _advance(&history, token - 1)
            token.continues = not marks[paragraph.graphemes[token.first].start] & STARTS_SENTENCE
            if not _is_unambiguous(&self.unambiguous.table, token, &history):
                _features(paragraph.graphemes, token, &history, &features)
                examples.add(&features, not token.continues)
        return 0


cdef int count_ends(
    ParagraphBuffer paragraph, const uint8_t* marks, ExceptionCounts ends
) except -1 nogil:
    """Count how often a sentence ends in each context."""
    cdef History history = _begin(paragraph.tokens)
    cdef const Segment* token
    cdef Py_ssize_t i
    cdef bint starts
    for i in range(1, paragraph.n_tokens):
        token = &paragraph.tokens[i]
        _advance(&history, token - 1)
        starts = marks[paragraph.graphemes[token.first].start] & STARTS_SENTENCE
        ends.add(_context(token, &history), starts)
        ends.add(_narrow_context(_context(token, &history), token), starts)
    return 0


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


cdef inline uint64_t _narrow_context(uint64_t context, const Segment* token) noexcept nogil:
    """A context, with how seldom each of the two words stands at a sentence's edge."""
    cdef uint64_t left = min(token[-1].stats.ends, <int>RARITY_TOP)
    cdef uint64_t right = min(token.stats.starts, <int>RARITY_TOP)
    return combine(context, beside(right, RARITY_BITS, left))


cdef inline bint _is_unambiguous(
    const Entries* unambiguous, const Segment* token, const History* history
) noexcept nogil:
    cdef uint64_t context = _context(token, history)
    if find(unambiguous, context) >= 0:
        return True
    return find(unambiguous, _narrow_context(context, token)) >= 0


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
    const Grapheme* graphemes, const Segment* t, const History* history, FeatureKeys* f
) noexcept nogil:
    """Describe the gap before token t."""
    cdef uint64_t[6] shape_room, class_room
    cdef uint64_t* s = &shape_room[3]  # s[k] is the shape of the token k places on,
    cdef uint64_t* c = &class_room[3]  # and c[k] its commonest word class
    cdef uint64_t last = t[-1].hash.value, opening = history.first.hash.value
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
