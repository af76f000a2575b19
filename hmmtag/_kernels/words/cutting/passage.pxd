cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from hmmtag._kernels.support.buffer cimport Buffer
from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.words.cutting.characters cimport SHAPE_BITS, Hash
from hmmtag._kernels.words.loglinear cimport MOST_FEATURES, Classifier
from hmmtag._kernels.words.spelling cimport Text, combine

cpdef enum:
    LONGEST_TOKEN = 4096     # characters
    LONGEST_SENTENCE = 1000  # tokens

cdef enum:
    PADDING = 4  # blank graphemes and segments on each side, so that features need no bounds checks

cdef enum:  # the gap before a grapheme or a segment
    JOIN
    SPLIT
    CHOICE

cpdef enum:  # how a word has been a token
    UNSEEN
    PLAIN         # never multiword, but too rare to be sure
    SURELY_PLAIN
    MOSTLY_PLAIN
    MOSTLY_MULTIWORD
    MULTIWORD     # always, and always by the same rule

cdef struct Grapheme:  # what a reader takes for one character; or a whole address
    Hash hash
    int32_t start, end
    uint32_t kind, shape
    uint16_t role
    uint8_t spaced  # whether white space stands before it
    uint8_t gap

cdef packed struct Habits:  # of a word in the training text. Rates and counts are in a few steps.
    uint8_t count
    uint8_t word_class
    uint8_t verb
    uint8_t capital    # the rate at which it has a capital inside a sentence
    uint8_t starts     # a sentence
    uint8_t ends
    uint8_t expansion  # UNSEEN to MULTIWORD
    int32_t rule       # its commonest one as a multiword token, or -1

cdef struct Segment:  # graphemes[first:stop]: an atom, within which there is no choice, or a token
    Hash hash
    int32_t first, stop
    uint32_t shape
    uint8_t spaced, gap
    uint8_t continues  # whether it is in the token, or the sentence, of the segment before
    Habits habits

cdef struct LineEnds:  # in one stretch of white space
    int32_t feeds, returns

cdef struct FeatureKeys:
    Py_ssize_t size
    uint64_t keys[MOST_FEATURES]


@cython.final
cdef class Lexicon:
    cdef KeyTable rows
    cdef const Habits[::1] habits


@cython.final
cdef class Passage:
    cdef Buffer grapheme_buffer, atom_buffer, token_buffer
    cdef Grapheme* graphemes
    cdef Segment* atoms
    cdef Segment* tokens
    cdef Py_ssize_t n_graphemes, n_atoms, n_tokens

    cdef Py_ssize_t read(
        self, Text text, Py_ssize_t start, Py_ssize_t limit, LineEnds* ends
    ) except -1 nogil
    cdef int make_atoms(self, Lexicon lexicon) except -1 nogil
    cdef int make_tokens(self, Lexicon lexicon) except -1 nogil


cdef Py_ssize_t skip_space(Text text, Py_ssize_t i, Py_ssize_t limit, LineEnds* ends) noexcept nogil


cdef inline bint is_blank_line(LineEnds ends) noexcept nogil:
    return (ends.feeds if ends.feeds else ends.returns) >= 2


cdef inline Habits habits_of(Lexicon lexicon, uint64_t hash) noexcept nogil:
    cdef Py_ssize_t row = find(&lexicon.rows.table, combine(hash, 0))
    return lexicon.habits[row] if row >= 0 else Habits(0, 0, 0, 0, 0, 0, UNSEEN, -1)


cdef inline uint64_t first_shape(const Segment* segment) noexcept nogil:
    """The shape of its first grapheme."""
    return segment.shape & ((1 << SHAPE_BITS) - 1)


cdef inline uint64_t ending(
    const Grapheme* graphemes, const Segment* segment, int n
) noexcept nogil:
    """A hash of the last n graphemes."""
    cdef uint64_t hash = 0
    cdef Py_ssize_t i
    for i in range(max(segment.first, segment.stop - n), segment.stop):
        hash = combine(hash, graphemes[i].hash.value)
    return hash


# A feature is its place in the list together with one to four values.

cdef inline void one(FeatureKeys* f, uint64_t a) noexcept nogil:
    f.keys[f.size] = combine(f.size + 1, a)
    f.size += 1


cdef inline void two(FeatureKeys* f, uint64_t a, uint64_t b) noexcept nogil:
    one(f, combine(combine(a, 1), b))


cdef inline void three(FeatureKeys* f, uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    two(f, combine(combine(a, 2), b), c)


cdef inline void four(
    FeatureKeys* f, uint64_t a, uint64_t b, uint64_t c, uint64_t d
) noexcept nogil:
    three(f, combine(combine(a, 3), b), c, d)


cdef inline float log_odds(Classifier classifier, const FeatureKeys* f) noexcept nogil:
    """log P(yes) / P(no), from a classifier that has only the weights of yes, less no's."""
    cdef float score
    classifier.score(f.keys, f.size, &score)
    return score
