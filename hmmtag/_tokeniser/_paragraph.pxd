# The data that all passes share, and the inline functions with which they build features.

cimport cython
from libc.stdint cimport int8_t, int32_t, uint32_t, uint64_t, uint8_t

from hmmtag._loglinear._classifier cimport FeatureLists, MOST_FEATURES
from hmmtag._util._memory cimport Buffer, KeyTable, find
from hmmtag._words._dictionary cimport FormAutomaton
from hmmtag._words._spelling cimport Text, combine


cpdef enum:  # The bits of a shape, which is the coarse class of a character that features use.
    LETTER = 1
    LOWER = 2
    UPPER = 4
    DIGIT = 8
    STOP = 16        # may end a sentence: . ? ! and their like in other scripts
    PAUSE = 32       # a comma
    COLON = 64       # a colon or a semicolon
    QUOTE = 128
    OPENS = 256      # an opening bracket
    CLOSES = 512
    DASH = 1024
    SYMBOL = 2048    # any other mark
    EMOJI = 4096
    ADDRESS = 8192   # a whole web or mail address
    EDGE = 16384     # the padding before and after a paragraph
    ALPHANUMERIC = LETTER | DIGIT
    SHAPE_BITS = 16  # the width of one shape; see joined_shape

cpdef enum:  # The bits of a role, which says how a character combines with its neighbours.
    DESCRIBED = 1    # has been entered in the table of characters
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
    MATH = 16384     # an operator
    RAISED = 32768   # a raised digit or a dagger
    RIGHT_QUOTE = 65536
    # Two characters can be in one grapheme only if at least one has one of these roles.
    BINDING = EXTENDS | PREFIX | FLAG_HALF | LEAD | VOWEL | TAIL

# A polynomial hash of a text c_1 ... c_n. The hash of a token follows from those of its parts.
cdef struct Hash:
    uint64_t value  # SUM_i c_i B^(n - i)
    uint64_t scale  # B^n

cdef struct Character:
    Hash hash       # of its spelling without case or typography; see characters.plain
    uint32_t kind   # a letter's script, a mark's plain form, or one number for all digits or emoji
    uint32_t shape
    uint32_t role


cdef inline Hash joined(Hash first, Hash second) noexcept nogil:
    return Hash(first.value * second.scale + second.value, first.scale * second.scale)


cdef inline uint32_t ascii_of(Hash hash) noexcept nogil:
    """The one ASCII character that has this hash, which is its code plus one; or else 0."""
    return hash.value - 1 if 0 < hash.value <= 128 else 0


cdef inline uint32_t joined_shape(uint32_t first, uint32_t second) noexcept nogil:
    """The low bits keep the first grapheme's shape, and the high bits the union of the others."""
    return first | second << SHAPE_BITS | second >> SHAPE_BITS << SHAPE_BITS


cpdef enum:  # The bits with which training marks the gold boundaries on each character.
    STARTS_TOKEN = 1
    STARTS_SENTENCE = 2

cpdef enum:
    LONGEST_TOKEN = 4096     # characters
    LONGEST_SENTENCE = 1000  # tokens

cdef enum:
    PADDING = 4  # blank graphemes and segments on each side, so that features need no bounds checks
    LONGEST_WORD = 64  # the most letters that are looked up as a word, before tokens are known
    FREQUENT = 4       # the highest bucket of a word's count; see training.COUNT_BUCKETS
    OFTEN = 4          # the bucket of a rate from 0.12 to 0.3; see training.RATE_BUCKETS

cdef enum:  # Hints, which layout and patterns add to the log odds that a sentence starts somewhere.
    NEVER = -100
    UNLIKELY = -4
    SLIGHT = 1
    POSSIBLE = 3
    CERTAIN = 100
    BREAK = 101  # a new block starts, so the tokens on each side do not even see each other

cdef enum:  # What is known of the gap before a grapheme or a segment.
    JOIN       # it is inside a token
    SPLIT      # it is between two tokens
    AMBIGUOUS  # the token model must decide

cpdef enum:  # How often a form was a multiword token in the training text.
    UNSEEN
    PLAIN         # never, but the form is too rare to be sure
    SURELY_PLAIN  # never
    MOSTLY_PLAIN
    MOSTLY_MULTIWORD
    MULTIWORD     # always, and always by the same rule

cdef struct Grapheme:  # What a reader takes for one character, or else a whole address.
    Hash hash
    int32_t start, end
    uint32_t kind, shape, role
    uint8_t spaced   # whether white space stands before it
    uint8_t gap      # JOIN, SPLIT or AMBIGUOUS, for the gap before it
    uint8_t fixed    # what a pattern or a broken word demands of that gap, or else AMBIGUOUS
    uint8_t pattern  # the kind of pattern that starts here, or 0; see _patterns.pxd
    int8_t hint      # NEVER to BREAK, for a sentence that would start here

# What the training text shows of a token's form. Counts and rates are rounded into a few buckets.
cdef packed struct WordStatistics:
    uint8_t count       # 0 if the form is unknown
    uint8_t word_class  # its commonest part of speech
    uint8_t verb        # whether that is a finite verb
    uint8_t capital     # the rate at which it has a capital inside a sentence
    uint8_t starts      # the rate at which it starts a sentence
    uint8_t ends        # the rate at which it ends one
    uint8_t closes      # the rate at which it is the last word of one, whatever marks follow
    uint8_t conjunction  # whether its commonest part of speech is that of "and"
    uint8_t expansion   # UNSEEN to MULTIWORD
    int32_t rule        # its commonest rule as a multiword token, or -1

cdef struct Segment:  # An atom or a token, which is graphemes[first:stop].
    Hash hash
    int32_t first, stop
    uint32_t shape
    uint8_t spaced, gap
    uint8_t continues  # whether an atom continues a token, or a token continues a sentence
    int8_t hint        # only the sentence pass fills this in
    WordStatistics stats

cdef struct LineEnds:  # What one stretch of white space holds.
    uint8_t feeds, returns  # how many line feeds and carriage returns, up to two each
    uint8_t line, page      # whether it ends a line, and whether it ends a page
    int32_t indent          # the columns since the last of those

cdef struct Line:
    int32_t first  # its first grapheme
    LineEnds before
    # _layout.pyx fills in the rest.
    int32_t length
    int32_t needed   # the length that it would have with the first word of the next line
    uint32_t mark    # the list mark or label that it starts with, or 0
    uint8_t lower    # whether it starts in lower case
    uint8_t closed   # whether it ends with a stop
    uint8_t bare     # whether it ends with no punctuation at all
    uint8_t dangles  # whether it ends with a comma, or a word like "the" that ends no sentence
    uint8_t runs_on  # whether its sentence seems to go on in the next line
    uint8_t several_words, inner_stop  # inner_stop: whether a stop and a space come before its end

cdef struct FeatureKeys:  # The hashed features of one decision.
    Py_ssize_t size
    uint64_t keys[MOST_FEATURES]


@cython.final
cdef class KnownWordIndex:
    cdef KeyTable rows
    cdef const WordStatistics[::1] stats
    cdef FormAutomaton dictionary


@cython.final
cdef class ParagraphBuffer:
    cdef Buffer grapheme_buffer, atom_buffer, token_buffer, line_buffer
    cdef bint page_is_blank  # whether a form feed counts as a blank line, as in version 2
    cdef bint line_is_paragraph  # whether every line end counts as a blank line
    cdef Text text
    cdef Line* lines  # with a blank one after the last
    cdef Grapheme[<int>PADDING] overwritten  # by the padding after the selected block
    cdef Grapheme* graphemes
    cdef Segment* atoms
    cdef Segment* tokens
    cdef Py_ssize_t n_graphemes, n_atoms, n_tokens, n_lines

    cdef Py_ssize_t read(
        self, Text text, Py_ssize_t start, Py_ssize_t limit, LineEnds* ends
    ) except -1 nogil
    cdef Py_ssize_t skip_space(
        self, Text text, Py_ssize_t i, Py_ssize_t limit, LineEnds* ends
    ) noexcept nogil
    cdef bint ends_paragraph(self, LineEnds ends) noexcept nogil
    cdef int _add_line(self, Py_ssize_t first, LineEnds before) except -1 nogil
    cdef void select_block(self, Grapheme* first, Grapheme* stop) noexcept nogil
    cdef void restore_next_block(self) noexcept nogil
    cdef int make_atoms(self, KnownWordIndex known) except -1 nogil
    cdef int make_tokens(self, KnownWordIndex known) except -1 nogil


cdef bint in_dictionary(
    ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil


cdef inline bint is_blank_line(LineEnds ends) noexcept nogil:
    return (ends.feeds if ends.feeds else ends.returns) >= 2


cdef inline WordStatistics stats_of(KnownWordIndex known, uint64_t hash) noexcept nogil:
    cdef Py_ssize_t row = find(&known.rows.table, combine(hash, 0))
    return known.stats[row] if row >= 0 else WordStatistics(0, 0, 0, 0, 0, 0, 0, 0, UNSEEN, -1)


cdef inline WordStatistics stats_between(
    KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil:
    cdef Hash hash = Hash(0, 1)
    while first < stop:
        hash, first = joined(hash, first.hash), first + 1
    return stats_of(known, hash.value)


cdef inline const Grapheme* word_stop(const Grapheme* first) noexcept nogil:
    """The end of the letters from first on, in a script that has spaces."""
    cdef const Grapheme* g = first
    while g.shape & LETTER and not g.role & UNSPACED and g < first + LONGEST_WORD:
        g += 1
        if g.spaced:
            break
    return g


cdef inline const Grapheme* word_start(const Grapheme* stop) noexcept nogil:
    """Likewise, the first of the letters that end before stop."""
    cdef const Grapheme* g = stop
    while (g - 1).shape & LETTER and not (g - 1).role & UNSPACED and g > stop - LONGEST_WORD:
        g -= 1
        if g.spaced:
            break
    return g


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


# add1 to add4 append a feature that is a conjunction of so many values. Its key also hashes its
# position in the list, so a new feature must go last, or stored models lose their meaning.

cdef inline void add1(FeatureKeys* f, uint64_t a) noexcept nogil:
    f.keys[f.size] = combine(f.size + 1, a)
    f.size += 1


cdef inline void add2(FeatureKeys* f, uint64_t a, uint64_t b) noexcept nogil:
    add1(f, combine(combine(a, 1), b))


cdef inline void add3(FeatureKeys* f, uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    add2(f, combine(combine(a, 2), b), c)


cdef inline void add4(
    FeatureKeys* f, uint64_t a, uint64_t b, uint64_t c, uint64_t d
) noexcept nogil:
    add3(f, combine(combine(a, 3), b), c, d)


# `beside` puts small values side by side in one number, so that a feature hashes them in one step.
# Model files store those hashes, so a change to a width needs a new format version.


cdef enum:  # The widths of the fields, in bits.
    FLAG_BITS = 1
    GAP_BITS = 2             # JOIN, SPLIT or AMBIGUOUS
    SPACED_GAP_BITS = 3      # the same, and whether the gap has white space
    MATCH_BITS = 4           # the length of a known word, in atoms
    GAPS_BITS = 8            # the spaced gaps on both sides of an atom
    CLASS_BITS = 8           # a word class
    KIND_BITS = 32           # a character's kind
    SEGMENT_SHAPE_BITS = 32  # the shapes of the first grapheme and of the rest


cdef inline uint64_t beside(uint64_t low, int width, uint64_t high) noexcept nogil:
    """Pack two values into one number. low must fit into width bits."""
    return low | high << width


@cython.final
cdef class Examples:
    cdef readonly FeatureLists features
    cdef Buffer label_buffer

    cdef int add(self, const FeatureKeys* features, int label) except -1 nogil


@cython.final
cdef class ExceptionCounts:
    cdef KeyTable cases, exceptions

    cdef int add(self, uint64_t context, bint exception) except -1 nogil
