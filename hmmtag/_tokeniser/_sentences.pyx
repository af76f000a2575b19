# cython: wraparound=True
# (Else Cython warns of pointer[-1], which is simply the item before.)
"""Finding sentences: a choice at each gap between tokens, from left to right."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from hmmtag._util._memory cimport Entries, KeyTable, find
from hmmtag._tokeniser._paragraph cimport (
    CLOSES, COLON, EDGE, LEFT_QUOTE, LETTER, LOWER, OPENS, PAUSE, QUOTE, SHAPE_BITS, STOP, UNSPACED,
    UPPER,
)
from hmmtag._tokeniser._paragraph cimport CutExamples, Exceptions
from hmmtag._tokeniser._paragraph cimport CLASS_BITS, FLAG_BITS, SEGMENT_SHAPE_BITS, beside
from hmmtag._tokeniser._paragraph cimport (
    LONGEST_SENTENCE, FeatureKeys, Grapheme, Passage, Segment, ending, first_shape, four, log_odds,
    one, three, two,
)
from hmmtag._tokeniser._tokens cimport STARTS_SENTENCE
from hmmtag._words._spelling cimport combine

cdef enum:
    CASE_MEMORY = 60  # tokens. If none of so many starts with a capital, its absence says little.
    LOOK_AHEAD = 24   # tokens
    SIDE_BITS = 32    # for what a context says of the token on one side of a gap
    RARITY_BITS = 2   # for a rate, of which only the lowest steps are told apart
    RARITY_TOP = (1 << RARITY_BITS) - 1

cdef struct History:  # what is known at the gap before a token
    const Segment* first  # of the sentence so far
    int length, verbs, pauses, brackets, lower_words
    bint quoted
    int since_upper, since_lower  # tokens since one started so, whatever the sentence


@cython.final
cdef class SentenceFinder:
    """settled holds the contexts in which no sentence ends.

    Elsewhere one ends if the log odds exceed threshold, or, with no classifier, after a stop.
    """

    def __init__(self, KeyTable settled, classifier, threshold):
        self.settled, self.classifier, self.threshold = settled, classifier, threshold

    cdef void cut(self, Passage passage) noexcept nogil:
        """Say of each token whether it continues a sentence."""
        cdef History history = _begin(passage.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        cdef Py_ssize_t i
        for i in range(1, passage.n_tokens):
            token = &passage.tokens[i]
            _advance(&history, token - 1)
            if history.length >= LONGEST_SENTENCE:
                token.continues = False
            elif self.classifier is None:
                token.continues = not _usually_starts(passage.graphemes, token, &history)
            elif _is_settled(&self.settled.table, token, &history):
                token.continues = True
            else:
                _features(passage.graphemes, token, &history, &features)
                token.continues = log_odds(self.classifier, &features) <= self.threshold

    cdef int collect(
        self, Passage passage, const uint8_t* marks, CutExamples examples
    ) except -1 nogil:
        """Add an example for each gap that is not settled."""
        cdef History history = _begin(passage.tokens)
        cdef FeatureKeys features
        cdef Segment* token
        cdef Py_ssize_t i
        for i in range(1, passage.n_tokens):
            token = &passage.tokens[i]
            _advance(&history, token - 1)
            token.continues = not marks[passage.graphemes[token.first].start] & STARTS_SENTENCE
            if not _is_settled(&self.settled.table, token, &history):
                _features(passage.graphemes, token, &history, &features)
                examples.add(&features, not token.continues)
        return 0


cdef int count_ends(Passage passage, const uint8_t* marks, Exceptions ends) except -1 nogil:
    """Count how often a sentence ends in each context."""
    cdef History history = _begin(passage.tokens)
    cdef const Segment* token
    cdef Py_ssize_t i
    cdef bint starts
    for i in range(1, passage.n_tokens):
        token = &passage.tokens[i]
        _advance(&history, token - 1)
        starts = marks[passage.graphemes[token.first].start] & STARTS_SENTENCE
        ends.add(_context(token, &history), starts)
        ends.add(_with_habits(_context(token, &history), token), starts)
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
    """Take in one more token."""
    if not token.continues:
        history[0] = History(token, 0, 0, 0, 0, 0, False, history.since_upper, history.since_lower)
    history.length += 1
    history.verbs += token.habits.verb
    history.lower_words += token.shape & LOWER != 0
    if not token.shape & LETTER:
        history.pauses += token.shape & (PAUSE | COLON) != 0
        history.brackets += token.shape & OPENS != 0
        history.brackets -= token.shape & CLOSES != 0 and history.brackets > 0
        history.quoted ^= token.shape & QUOTE != 0
    _note_case(history, token + 2)


cdef inline bint _capitals_in_use(const History* history) noexcept nogil:
    return history.since_upper < CASE_MEMORY


cdef inline uint64_t _case_in_use(const History* history) noexcept nogil:
    return beside(_capitals_in_use(history), FLAG_BITS, history.since_lower < CASE_MEMORY)


cdef inline uint64_t _context(const Segment* token, const History* history) noexcept nogil:
    cdef uint64_t left = beside(first_shape(token - 1), SHAPE_BITS, _has_stop(token - 1))
    cdef uint64_t right = beside(first_shape(token), SHAPE_BITS, token.spaced)
    return combine(beside(right, SIDE_BITS, left), _case_in_use(history))


cdef inline uint64_t _with_habits(uint64_t context, const Segment* token) noexcept nogil:
    """A narrower context, with how seldom each of the two words stands at a sentence's edge."""
    cdef uint64_t left = min(token[-1].habits.ends, <int>RARITY_TOP)
    cdef uint64_t right = min(token.habits.starts, <int>RARITY_TOP)
    return combine(context, beside(right, RARITY_BITS, left))


cdef inline bint _is_settled(
    const Entries* settled, const Segment* token, const History* history
) noexcept nogil:
    cdef uint64_t context = _context(token, history)
    return find(settled, context) >= 0 or find(settled, _with_habits(context, token)) >= 0


cdef inline uint32_t _has_stop(const Segment* token) noexcept nogil:
    return token.shape & beside(STOP, SHAPE_BITS, STOP) != 0


cdef inline bint _usually_starts(
    const Grapheme* graphemes, const Segment* token, const History* history
) noexcept nogil:
    """The rule of thumb: after a stop, and the quotes and brackets that cling to it."""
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


cdef inline uint64_t _steps(int n) noexcept nogil:
    """A count in a few steps."""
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
    cdef int k, ahead = 0, verb_ahead = 0  # tokens up to the next stop, and up to a verb before it
    for k in range(-3, 3):
        s[k] = beside(t[k].shape, SEGMENT_SHAPE_BITS, beside(t[k].spaced, FLAG_BITS, case))
        c[k] = beside(
            t[k].habits.word_class, CLASS_BITS, beside(first_shape(t + k), SHAPE_BITS, case)
        )
    while ahead < LOOK_AHEAD and not t[ahead].shape & (STOP | EDGE):
        verb_ahead = ahead + 1 if t[ahead].habits.verb and not verb_ahead else verb_ahead
        ahead += 1
    f.size = 0
    one(f, usual)
    one(f, context)
    # The words on each side
    two(f, last, t.spaced)
    two(f, t.hash.value, s[0])
    two(f, t[-2].hash.value, last)
    two(f, t[-2].hash.value, context)
    two(f, ending(graphemes, t - 1, 2), usual)
    # Their shapes, classes and habits
    three(f, s[-1], s[0], s[1])
    three(f, s[0], s[1], s[2])
    four(f, s[-3], s[-2], last, t.spaced)
    three(f, c[0], c[1], usual)
    three(f, c[-2], c[-1], c[0])
    three(f, c[-1], c[0], c[1])
    three(f, t.habits.capital, s[0], usual)
    three(f, t.habits.starts, s[0], usual)
    four(f, t[-1].habits.ends, t.habits.starts, t.habits.capital, t.shape & UPPER)
    four(f, t[-2].habits.count, min(t[-2].stop - t[-2].first, 5), s[-2], last)
    # Whether both sides would make a sentence
    three(f, _steps(history.length), verbs, usual)
    four(f, verbs, _steps(verb_ahead), c[0], usual)
    three(f, _steps(ahead), t[ahead].shape, usual)
    three(f, unclosed, last, t.spaced)
    three(f, unclosed, s[0], usual)
    two(f, opening, context)
    three(f, opening, verbs, last)
    four(f, history.first.shape, min(history.lower_words, 3), min(history.pauses, 2), context)
