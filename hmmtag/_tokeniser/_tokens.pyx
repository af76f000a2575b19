# cython: wraparound=True
# (Else Cython warns of pointer[-1], which is simply the item before.)
"""Finding tokens, by tagging each atom with its place: alone, first, middle or last.

Most gaps between graphemes follow a rule of thumb: letters and digits stay together, and most
else comes apart. A gap is a choice only in a context where the treebank broke that rule. An atom
is a run of graphemes that is sure to stay together: a word in English, one character in Chinese.
The classifier gives P(place | features) as an atom's emission weight, and Viterbi finds the best
places that fit together.
"""

cimport cython
from libc.math cimport expf
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

import numpy as np

from hmmtag._lattice._layout cimport Candidate, Column
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._lattice._layout cimport TransitionTable
from hmmtag._util._memory cimport reserve
from hmmtag._util._memory cimport Entries, KeyTable, find
from hmmtag._tokeniser._paragraph cimport (
    ADDRESS, DIGIT, EMOJI, LETTER, LOWER, UNSPACED, UPPER, Hash, joined,
)
from hmmtag._tokeniser._paragraph cimport CutExamples, Exceptions
from hmmtag._tokeniser._paragraph cimport (
    CLASS_BITS, FLAG_BITS, GAP_BITS, GAPS_BITS, KIND_BITS, MATCH_BITS, SEGMENT_SHAPE_BITS,
    SPACED_GAP_BITS, beside,
)
from hmmtag._tokeniser._paragraph cimport (
    CHOICE, JOIN, LONGEST_TOKEN, SPLIT, FeatureKeys, Grapheme, Habits, Lexicon, Passage, Segment,
    ending, first_shape, four, habits_of, one, three, two,
)
from hmmtag._words._spelling cimport combine

cdef enum:
    LONGEST_MATCH = 8  # atoms of a known word
    INNER_MARK = 1     # a broad context: beside any mark that stands within a word, as in 2/B
    ANY_SCRIPT = 1     # in place of a letter's kind
    STAGGER = 21       # bits by which one of two hashes is moved, so that their order counts

cdef enum:
    ALPHANUMERIC = LETTER | DIGIT

cdef struct Gap:
    uint64_t context  # the kinds of graphemes on each side
    uint8_t usual     # JOIN or SPLIT, by the rule of thumb
    bint firm         # whether a rare exception is more likely a typing error than a convention

cdef struct Matches:  # the lengths of the longest known words of several atoms that hold an atom
    uint8_t starting, ending, around
    Habits starting_word, ending_word

_ALLOWED = np.zeros((PLACES + 1, PLACES + 1))  # from a row to a column; the last is the boundary
_ALLOWED[np.ix_([ALONE, LAST, PLACES], [ALONE, FIRST, PLACES])] = 1
_ALLOWED[np.ix_([FIRST, MIDDLE], [MIDDLE, LAST])] = 1
cdef TransitionTable TRANSITIONS = TransitionTable(_ALLOWED)


cdef inline Gap _gap_before(const Grapheme* right) noexcept nogil:
    cdef const Grapheme* left = right - 1
    cdef uint64_t kinds = beside(right.kind, KIND_BITS, left.kind)
    cdef bint unspaced = (left.role | right.role) & UNSPACED
    if right.spaced:
        return Gap(combine(kinds, 1), SPLIT, True)
    if left.shape & right.shape & LETTER:
        if left.kind == right.kind or not unspaced:
            return Gap(combine(kinds, 2), JOIN, True)
        return Gap(combine(kinds, 2), SPLIT, False)
    if left.shape & right.shape & DIGIT:
        return Gap(combine(kinds, 3), JOIN, True)
    if (left.shape | right.shape) & (EMOJI | ADDRESS):
        return Gap(combine(kinds, 4), SPLIT, True)
    # Scripts differ little in how they meet digits and punctuation.
    kinds = beside(_broad_kind(right), KIND_BITS, _broad_kind(left))
    if (
        (left.shape & ALPHANUMERIC and right.shape & ALPHANUMERIC and not unspaced)
        or _binds(left) or _binds(right) or left.kind == right.kind == c"."
        or _starts_label(left)
    ):
        return Gap(combine(kinds, 5), JOIN, False)
    return Gap(combine(kinds, 6), SPLIT, False)


cdef inline uint64_t _broad_kind(const Grapheme* grapheme) noexcept nogil:
    return <uint64_t>ANY_SCRIPT if grapheme.shape & LETTER else grapheme.kind


cdef inline bint _is_inner(const Grapheme* mark) noexcept nogil:
    """Whether letters or digits touch it on both sides, in a script that has spaces."""
    return (
        not (mark.spaced or mark[1].spaced or mark.shape & ALPHANUMERIC)
        and mark[-1].shape & ALPHANUMERIC and mark[1].shape & ALPHANUMERIC
        and not (mark[-1].role | mark[1].role) & UNSPACED
    )


cdef inline bint _binds(const Grapheme* mark) noexcept nogil:
    """As in 3.50, 1,000, o'clock and file_name."""
    if not _is_inner(mark):
        return False
    if mark.kind == c"." or mark.kind == c",":
        return mark[-1].shape & mark[1].shape & DIGIT
    return mark.kind == c"'" or mark.kind == c"_"


cdef inline bint _starts_label(const Grapheme* mark) noexcept nogil:
    """As in @name and #topic."""
    return (mark.kind == c"@" or mark.kind == c"#") and mark.spaced and mark[1].shape & LETTER


cdef inline uint64_t _spelled(const Grapheme* right) noexcept nogil:
    """A narrow context, for exceptions such as the "n't" that some treebanks cut off a word."""
    cdef uint64_t after = 0 if right[1].spaced else right[1].hash.value
    cdef uint64_t around = right[-1].hash.value << STAGGER ^ right.hash.value
    return combine(around, beside(right.spaced, FLAG_BITS, after))


cdef inline bint _is_choice(const Entries* choices, const Grapheme* right, Gap gap) noexcept nogil:
    if find(choices, gap.context) >= 0:
        return True
    if gap.firm:
        return find(choices, _spelled(right)) >= 0
    return (_is_inner(right - 1) or _is_inner(right)) and find(choices, INNER_MARK) >= 0


cdef int count_gaps(
    Passage passage, const uint8_t* marks, Exceptions firm, Exceptions loose, Exceptions spelled
) except -1 nogil:
    """Count the exceptions to the rule of thumb. Leave the passage's gaps as marks has them."""
    cdef Grapheme* grapheme
    cdef Gap gap
    cdef Py_ssize_t i
    for i in range(1, passage.n_graphemes):
        grapheme = &passage.graphemes[i]
        grapheme.gap = SPLIT if marks[grapheme.start] else JOIN
        gap = _gap_before(grapheme)
        if gap.firm:
            firm.add(gap.context, grapheme.gap != gap.usual)
            spelled.add(_spelled(grapheme), grapheme.gap != gap.usual)
        else:
            loose.add(gap.context, grapheme.gap != gap.usual)
            if _is_inner(grapheme - 1) or _is_inner(grapheme):
                loose.add(INNER_MARK, grapheme.gap != gap.usual)
    return 0


@cython.final
cdef class TokenFinder:
    """For one thread. choices holds the contexts in which a gap is a choice."""

    def __init__(self, Lexicon lexicon, KeyTable choices, classifier):
        self.lexicon, self.choices, self.classifier = lexicon, choices, classifier
        self.search = SparseSearch()
        self.transitions = TRANSITIONS

    def __cinit__(self):
        self.word_buffer, self.candidate_buffer, self.column_buffer = Buffer(), Buffer(), Buffer()
        self.path_buffer = Buffer()

    cdef int cut(self, Passage passage) except -1 nogil:
        """Make the tokens of a passage that has been read."""
        cdef Py_ssize_t n, first = 0
        self._make_atoms(passage)
        while first < passage.n_atoms:
            n = _run_length(&passage.atoms[first])
            if n > 1 and self.classifier is not None:
                self._tag(passage, first, n)
            first += n
        return passage.make_tokens(self.lexicon)

    cdef int collect(
        self, Passage passage, const uint8_t* marks, CutExamples examples
    ) except -1 nogil:
        """Add an example for each atom that has a choice."""
        cdef FeatureKeys features
        cdef const Segment* atom
        cdef Py_ssize_t i, n, first = 0
        cdef bint begins, ends
        self._make_atoms(passage)
        while first < passage.n_atoms:
            n = _run_length(&passage.atoms[first])
            if n > 1:
                self._match_words(passage, first, n)
                for i in range(n):
                    atom = &passage.atoms[first + i]
                    begins = i == 0 or marks[passage.graphemes[atom.first].start]
                    ends = i == n - 1 or marks[passage.graphemes[atom.stop].start]
                    self._features(passage, first, i, &features)
                    if begins:
                        examples.add(&features, ALONE if ends else FIRST)
                    else:
                        examples.add(&features, LAST if ends else MIDDLE)
            first += n
        return 0

    cdef int _make_atoms(self, Passage passage) except -1 nogil:
        cdef Grapheme* grapheme
        cdef Gap gap
        cdef Py_ssize_t i, start = passage.graphemes[0].start
        for i in range(1, passage.n_graphemes):
            grapheme = &passage.graphemes[i]
            gap = _gap_before(grapheme)
            if grapheme.end - start > LONGEST_TOKEN:
                grapheme.gap = SPLIT
            elif _is_choice(&self.choices.table, grapheme, gap):
                grapheme.gap = CHOICE
            else:
                grapheme.gap = gap.usual
            if grapheme.gap == SPLIT:
                start = grapheme.start
        return passage.make_atoms(self.lexicon)

    cdef int _match_words(self, Passage passage, Py_ssize_t first, Py_ssize_t n) except -1 nogil:
        """Find the known words among a run of n atoms."""
        cdef Matches* matches = <Matches*>reserve(self.word_buffer, (n + 2) * sizeof(Matches))
        cdef const Segment* atoms = &passage.atoms[first]
        cdef Py_ssize_t i, j, k
        cdef Habits habits
        cdef Hash hash
        memset(matches, 0, (n + 2) * sizeof(Matches))
        matches += 1
        for i in range(n - 1):
            hash = atoms[i].hash
            for j in range(i + 1, min(n, i + LONGEST_MATCH)):
                hash = joined(hash, atoms[j].hash)
                habits = habits_of(self.lexicon, hash.value)
                if not habits.count:
                    continue
                matches[i].starting, matches[i].starting_word = j + 1 - i, habits
                if not matches[j].ending:
                    matches[j].ending, matches[j].ending_word = j + 1 - i, habits
                for k in range(i + 1, j):
                    matches[k].around = max(matches[k].around, j + 1 - i)
        return 0

    cdef void _features(
        self, Passage passage, Py_ssize_t first, Py_ssize_t i, FeatureKeys* f
    ) noexcept nogil:
        """Describe atom i of the run that begins at first."""
        cdef const Segment* a = &passage.atoms[first + i]
        cdef const Matches* m = <Matches*>self.word_buffer.data + 1 + i
        cdef uint64_t[5] word_room, shape_room, class_room
        cdef uint64_t* w = &word_room[2]   # w[k] is the spelling of the atom k places on,
        cdef uint64_t* s = &shape_room[2]  # s[k] its shape and length,
        cdef uint64_t* c = &class_room[2]  # and c[k] its commonest word class
        cdef uint64_t gaps = beside(_gap_kind(a), SPACED_GAP_BITS, _gap_kind(a + 1))
        cdef uint64_t lengths = beside(
            m.starting, MATCH_BITS, beside(m.ending, MATCH_BITS, m.around)
        )
        cdef uint64_t gap, length, caseless
        cdef Py_ssize_t k
        f.size = 0
        for k in range(-2, 3):
            # Each neighbour comes with the gap that faces this atom, and the atom with both.
            gap = gaps if k == 0 else _gap_kind(a + k + 1) if k < 0 else _gap_kind(a + k)
            w[k] = combine(a[k].hash.value, gap)
            length = min(a[k].stop - a[k].first, 5)
            caseless = first_shape(a + k) & ~(LOWER | UPPER)
            s[k] = beside(a[k].shape, SEGMENT_SHAPE_BITS, beside(gap, GAPS_BITS, length))
            c[k] = beside(gap, GAPS_BITS, beside(a[k].habits.word_class, CLASS_BITS, caseless))
            one(f, w[k])
        one(f, gaps)
        one(f, a.hash.value)
        two(f, w[-1], w[0])
        two(f, w[0], w[1])
        two(f, ending(passage.graphemes, a - 1, 2), w[0])
        two(f, ending(passage.graphemes, a, 2), w[1])
        # Shapes and classes, for words that are new
        four(f, gaps, _is_word(a - 1), _is_word(a), _is_word(a + 1))
        three(f, s[-1], s[0], s[1])
        three(f, s[-2], s[-1], s[0])
        three(f, s[0], s[1], s[2])
        two(f, s[-1], w[0])
        two(f, w[0], s[1])
        two(f, c[-1], c[0])
        two(f, c[0], c[1])
        # The known words that could be made here
        two(f, lengths, a.habits.count)
        three(f, m.starting, m.starting_word.count, m.starting_word.word_class)
        three(f, m.ending, m.ending_word.count, m.ending_word.word_class)
        four(f, lengths, m[-1].ending, m[1].starting, gaps)
        four(f, a[-1].habits.count, a.habits.count, a[1].habits.count, s[0])

    cdef int _tag(self, Passage passage, Py_ssize_t first, Py_ssize_t n) except -1 nogil:
        """Decide the gaps within a run of n atoms."""
        cdef Candidate* candidates = <Candidate*>reserve(
            self.candidate_buffer, n * PLACES * sizeof(Candidate)
        )
        cdef Column* columns = <Column*>reserve(self.column_buffer, n * sizeof(Column))
        cdef int32_t* path = <int32_t*>reserve(self.path_buffer, n * sizeof(int32_t))
        cdef FeatureKeys features
        cdef float[<int>PLACES] scores
        cdef float best
        cdef Py_ssize_t i, place
        self._match_words(passage, first, n)
        for i in range(n):
            self._features(passage, first, i, &features)
            self.classifier.score(features.keys, features.size, scores)
            best = max(scores[0], scores[1], scores[2], scores[3])
            columns[i] = Column(&candidates[i * PLACES], PLACES)
            for place in range(PLACES):  # no weight is zero, so there is always a path
                candidates[i * PLACES + place] = Candidate(
                    expf(max(scores[place] - best, -50)), place, 0
                )
        self.search.viterbi(&self.transitions.table, columns, n, Search(0, False, False), path)
        for i in range(1, n):
            passage.atoms[first + i].continues = path[i] == MIDDLE or path[i] == LAST
        return 0


cdef inline uint64_t _gap_kind(const Segment* atom) noexcept nogil:
    return beside(atom.gap, GAP_BITS, atom.spaced)


cdef inline bint _is_word(const Segment* atom) noexcept nogil:
    return atom.shape & ALPHANUMERIC != 0


cdef inline Py_ssize_t _run_length(const Segment* atom) noexcept nogil:
    """The number of atoms from this one up to the next sure split."""
    cdef Py_ssize_t n = 1
    while atom[n].gap == CHOICE:
        n += 1
    return n
