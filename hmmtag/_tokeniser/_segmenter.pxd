from libc.stdint cimport int32_t, int64_t, uint8_t

from hmmtag._tokeniser._multiword cimport Rivals


cdef packed struct TokenRecord:
    int64_t start, end
    int32_t rule  # the multiword rule, or -1
    uint8_t starts_sentence, starts_paragraph, has_space
    Rivals rivals
