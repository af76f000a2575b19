cimport cython
from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t, uint8_t

from hmmtag._loglinear._classifier cimport Classifier, FeatureLists, MOST_FEATURES
from hmmtag._util._memory cimport Buffer, KeyTable, find
from hmmtag._words._spelling cimport Text, combine


cpdef enum:  # a character's shape: what features see of it
    LETTER = 1
    LOWER = 2
    UPPER = 4
    DIGIT = 8
    STOP = 16        # may end a sentence
    PAUSE = 32       # a comma
    COLON = 64       # or a semicolon
    QUOTE = 128
    OPENS = 256      # a bracket
    CLOSES = 512
    DASH = 1024
    SYMBOL = 2048    # any other mark
    EMOJI = 4096
    ADDRESS = 8192   # of a whole web or mail address
    EDGE = 16384     # of what lies beyond the text
    SHAPE_BITS = 16  # a longer text has its first shape, and above it those of the rest together

cpdef enum:  # a character's role: how it forms graphemes and gaps
    DESCRIBED = 1
    SPACE = 2
    EXTENDS = 4      # belongs to the character before it
    PREFIX = 8       # belongs to the character after it, where it has none to extend
    JOINER = 16      # binds two emoji
    LINKER = 32      # binds two consonants
    FLAG_HALF = 64
    UNSPACED = 128   # of a script that is written without spaces
    LEFT_QUOTE = 256
    # In Hangul a syllable is a lead, a vowel and perhaps a tail, as one character or as several.
    LEAD = 512
    VOWEL = 1024
    TAIL = 2048
    SYLLABLE = 4096
    CLOSED = 8192    # a syllable that has its tail
    BINDING = EXTENDS | PREFIX | FLAG_HALF | LEAD | VOWEL | TAIL  # two others never bind

cdef struct Hash:  # of a text c_1 ... c_n. It is a polynomial, so the hashes of parts combine.
    uint64_t value  # SUM_i c_i B^(n - i)
    uint64_t scale  # B^n

cdef struct Character:
    Hash hash       # of its plain spelling
    uint32_t kind   # a letter's script, a mark's plain form, or one number for all digits or emoji
    uint32_t shape
    uint32_t role

cdef const Character* character_table() noexcept nogil


cdef inline Hash joined(Hash first, Hash second) noexcept nogil:
    return Hash(first.value * second.scale + second.value, first.scale * second.scale)


cdef inline uint32_t joined_shape(uint32_t first, uint32_t second) noexcept nogil:
    return first | second << SHAPE_BITS | second >> SHAPE_BITS << SHAPE_BITS


cdef Py_ssize_t address_end(Text text, Py_ssize_t start, Py_ssize_t limit) noexcept nogil
cdef bint may_start_address(
    Text text, Py_ssize_t start, Py_ssize_t limit, Py_ssize_t* sign
) noexcept nogil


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


# Small values side by side in one number, so that a feature hashes them all in one step.
# Model files store those hashes, so a change to a width needs a new format version.


cdef enum:  # the widths of fields. That of one grapheme's shape is SHAPE_BITS.
    FLAG_BITS = 1
    GAP_BITS = 2             # JOIN, SPLIT or CHOICE
    SPACED_GAP_BITS = 3      # that, and whether the gap has white space
    MATCH_BITS = 4           # the atoms of a known word
    GAPS_BITS = 8            # the spaced gaps on both sides of an atom
    CLASS_BITS = 8           # a word class
    KIND_BITS = 32           # a character's kind
    SEGMENT_SHAPE_BITS = 32  # the shapes of the first grapheme and of the rest


cdef inline uint64_t beside(uint64_t low, int width, uint64_t high) noexcept nogil:
    """One number that holds both. low must fit into width bits."""
    return low | high << width


@cython.final
cdef class CutExamples:
    cdef readonly FeatureLists features
    cdef Buffer label_buffer

    cdef int add(self, const FeatureKeys* features, int label) except -1 nogil


@cython.final
cdef class Exceptions:
    cdef KeyTable cases, exceptions

    cdef int add(self, uint64_t context, bint exception) except -1 nogil
