from libc.stdint cimport int64_t, uint32_t, uint64_t

from hmmtag._util._memory cimport Entries, find


cdef extern from "Python.h":
    uint32_t PyUnicode_READ(int kind, const void* data, Py_ssize_t index) nogil
    const void* PyUnicode_DATA(object text)
    int PyUnicode_KIND(object text)
    Py_ssize_t PyUnicode_GetLength(object text) except -1
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t size)

cdef extern from "Python.h" nogil:
    # These read Unicode's tables, and touch no reference count.
    uint32_t Py_UNICODE_TOLOWER(uint32_t character)
    uint32_t Py_UNICODE_TOUPPER(uint32_t character)
    bint Py_UNICODE_ISALPHA(uint32_t character)
    bint Py_UNICODE_ISDIGIT(uint32_t character)

cdef enum:
    MAX_LETTERS = 48   # of a longer word, only the first and last 24 are read
    MAX_AFFIX = 10
    MAX_FEATURES = 96
    CASE_FEATURE = 3   # the place, among a word's features, of the one for its case
    CLASS_BITS = 15    # a word's classes are packed in one number, the coarsest lowest
    MAX_LEVELS = 4

cdef struct Text:  # the characters of a Python string, readable without the GIL
    const void* data
    Py_ssize_t length
    int kind

cdef struct Spelling:  # what `features` needs besides the word
    int suffix_length
    const Entries* known  # the hash of a training word -> its two commonest tags

cdef int features(const Spelling* spelling, Text word, bint first, uint64_t* keys) noexcept nogil
cdef void ending_keys(Text word, uint64_t* keys) noexcept nogil
cdef uint64_t caseless_key(Text word) noexcept nogil


cdef inline int read_text(word, Text* text) except -1:
    """word must be a str, or of a subclass. It must outlive the Text."""
    text.length = PyUnicode_GetLength(word)  # first, as it checks the type and readies the string
    text.data, text.kind = PyUnicode_DATA(word), PyUnicode_KIND(word)
    return 0


cdef inline Text text_of(word) except *:
    cdef Text text
    read_text(word, &text)
    return text


cdef inline str string_of(Text text):
    return PyUnicode_FromKindAndData(text.kind, text.data, text.length)


cdef inline uint32_t character(Text word, Py_ssize_t index) noexcept nogil:
    return PyUnicode_READ(word.kind, word.data, index)


cdef inline uint32_t lower_case(uint32_t c) noexcept nogil:
    return c + 32 * (c - 65u < 26u) if c < 128 else Py_UNICODE_TOLOWER(c)


cdef inline uint32_t shape_of(uint32_t c, uint32_t lower) noexcept nogil:
    """X for a capital, x for another letter, d for a digit, or else c. lower is lower_case(c)."""
    if (lower - 97u < 26u) if c < 128 else Py_UNICODE_ISALPHA(c):
        return c"X" if lower != c else c"x"
    return c"d" if ((c - 48u < 10u) if c < 128 else Py_UNICODE_ISDIGIT(c)) else c


cdef inline uint64_t combine(uint64_t a, uint64_t b) noexcept nogil:
    """A non-zero hash of two numbers."""
    cdef uint64_t x = (a * 0x9E3779B97F4A7C15ULL + b) * 0xBF58476D1CE4E5B9ULL
    return (x ^ (x >> 29)) | 1


cdef inline int64_t classes_of(const Entries* table, Text word) noexcept nogil:
    """A normalised word's classes, packed, or -1. table is that of `WordClasses.table`."""
    return find(table, caseless_key(word))


cdef inline int64_t class_at(int64_t classes, int level) noexcept nogil:
    """One of the classes that `classes_of` returned, or -1 if the word has none."""
    return -1 if classes < 0 else (classes >> (CLASS_BITS * level)) & ((1 << CLASS_BITS) - 1)
