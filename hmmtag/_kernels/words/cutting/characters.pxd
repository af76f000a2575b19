from libc.stdint cimport uint32_t, uint64_t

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
