# Small values side by side in one number, so that a feature hashes them all in one step.
# Model files store those hashes, so a change to a width needs a new format version.

from libc.stdint cimport uint64_t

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
