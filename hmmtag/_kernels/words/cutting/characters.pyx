"""What the tokeniser knows of each character, in one table that fills as characters come."""

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc

from hmmtag._kernels.words.spelling cimport Text, character, text_of

cdef uint64_t BASE = 0x9E3779B97F4A7C15ULL
# Pages that are never touched take no memory. The table never moves, so that threads can read it.
cdef Character* TABLE = <Character*>calloc(0x110000, sizeof(Character))
if TABLE == NULL:
    raise MemoryError("cannot allocate the table of characters")


cdef Hash _hash(spelling) except *:
    cdef Hash whole = Hash(0, 1)
    cdef Text text = text_of(spelling)
    cdef Py_ssize_t i
    cdef uint32_t code
    for i in range(text.length):
        code = character(text, i)
        code = c"0" if c"0" <= code <= c"9" else code  # all digits behave alike
        whole = joined(whole, Hash(code + 1, BASE))
    return whole


def hash_of(spelling):
    """Return the hash of any text that has this plain spelling."""
    return _hash(spelling).value


def learn_characters(text, describe):
    """Enter the new characters of text. describe(c) gives (spelling, kind, shape, role)."""
    cdef Text view = text_of(text)
    cdef Py_ssize_t i
    cdef uint32_t code
    for i in range(view.length):
        code = character(view, i)
        if not TABLE[code].role:
            spelling, kind, shape, role = describe(chr(code))
            TABLE[code].hash, TABLE[code].kind, TABLE[code].shape = _hash(spelling), kind, shape
            TABLE[code].role = role | DESCRIBED


cdef const Character* character_table() noexcept nogil:
    """The table, by code point. `learn_characters` must have seen those that are read."""
    return TABLE
