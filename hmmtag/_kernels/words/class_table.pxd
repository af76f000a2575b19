from libc.stdint cimport int64_t, uint64_t

from hmmtag._kernels.support.keytable cimport Entries, find
from hmmtag._kernels.words.spelling cimport Text

cdef enum:
    CLASS_BITS = 15  # a word's classes are packed in one number, the coarsest lowest
    MAX_LEVELS = 4

cdef uint64_t caseless_key(Text word) noexcept nogil


cdef inline int64_t classes_of(const Entries* table, Text word) noexcept nogil:
    """A normalised word's classes, packed, or -1. table is that of `WordClasses.table`."""
    return find(table, caseless_key(word))


cdef inline int64_t class_at(int64_t classes, int level) noexcept nogil:
    """One of the classes that `classes_of` returned, or -1 if the word has none."""
    return -1 if classes < 0 else (classes >> (CLASS_BITS * level)) & ((1 << CLASS_BITS) - 1)
