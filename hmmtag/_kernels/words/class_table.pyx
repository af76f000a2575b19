"""Looking up a word's classes, whatever its case.

Model files store these keys, so a change to the hash needs a new format version.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.spelling cimport Text, character, combine, text_of

cdef extern from "Python.h" nogil:
    uint32_t Py_UNICODE_TOLOWER(uint32_t character)

MOST_CLASSES = 1 << CLASS_BITS
MOST_LEVELS = MAX_LEVELS


cdef uint64_t caseless_key(Text word) noexcept nogil:
    """A non-zero hash that a word shares with its forms in other cases."""
    cdef uint64_t code = 0
    cdef uint32_t c
    cdef Py_ssize_t i
    for i in range(word.length):
        c = character(word, i)
        if c < 128:
            c += 32 * (c - 65u < 26u)
        elif c == 0x131:  # dotless i shares its capital with i
            c = c"i"
        elif c == 0x3C2:  # as final sigma does with sigma
            c = 0x3C3
        else:
            c = Py_UNICODE_TOLOWER(c)
        code = code * 0x100000001B3ULL + c
    return combine(word.length, code)


def caseless_keys(list words not None):
    """Return the key of each word."""
    keys = np.empty(len(words), np.uint64)
    cdef uint64_t[::1] view = keys
    cdef Py_ssize_t i
    for i in range(view.shape[0]):
        view[i] = caseless_key(text_of(<str?>words[i]))
    return keys


def make_table(keys, classes):
    """Return the table that `classes_of` reads. classes is (words, levels)."""
    shifts = CLASS_BITS * np.arange(classes.shape[1], dtype=np.int64)
    return KeyTable(keys, (classes.astype(np.int64) << shifts).sum(axis=1))


def look_up(KeyTable table not None, list words not None, int levels):
    """Return int64 (words, levels): the classes of each word, or -1."""
    found = np.empty((len(words), levels), np.int64)
    cdef int64_t[:, ::1] view = found
    cdef int64_t classes
    cdef Py_ssize_t i
    cdef int level
    for i in range(view.shape[0]):
        classes = classes_of(&table.table, text_of(<str?>words[i]))
        for level in range(levels):
            view[i, level] = class_at(classes, level)
    return found
