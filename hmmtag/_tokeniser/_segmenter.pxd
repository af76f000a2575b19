from libc.stdint cimport int32_t, int64_t, uint8_t

from hmmtag._tokeniser._multiword cimport Rivals


cpdef enum:  # The bits of has_space, which says what white space inside a token stands for.
    SPACED = 1         # a space
    CLOSED_UP = 2      # nothing
    HYPHEN_HIDDEN = 4  # nothing, and neither does the hyphen before it

cdef packed struct TokenRecord:
    int64_t start, end
    int32_t rule  # the multiword rule, or -1
    uint8_t starts_sentence, starts_paragraph, has_space
    Rivals rivals
