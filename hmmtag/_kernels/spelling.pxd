from libc.stdint cimport uint64_t

from hmmtag._kernels.keytable cimport Entries

cdef enum:
    MAX_LETTERS = 48   # of a longer word, only the first and last 24 are read
    MAX_AFFIX = 10
    MAX_FEATURES = 48

cdef struct Text:  # the characters of a Python string, readable without the GIL
    const void* data
    Py_ssize_t length
    int kind

cdef struct Spelling:  # how features are drawn
    int suffix_length
    const Entries* known  # the hash of a training word -> its two commonest tags

cdef Text text_of(str word) noexcept
cdef int features(const Spelling* spelling, Text word, bint first, uint64_t* keys) noexcept nogil
cdef void ending_keys(Text word, uint64_t* keys) noexcept nogil


cdef inline uint64_t combine(uint64_t a, uint64_t b) noexcept nogil:
    """A non-zero hash of two numbers."""
    cdef uint64_t x = (a * 0x9E3779B97F4A7C15ULL + b) * 0xBF58476D1CE4E5B9ULL
    return (x ^ (x >> 29)) | 1
