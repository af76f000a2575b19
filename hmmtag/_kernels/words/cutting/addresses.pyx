"""Web and mail addresses. Their syntax is the same in every language, so it is not learned."""

from libc.stdint cimport uint32_t
from libc.string cimport strchr

from hmmtag._kernels.words.cutting.characters cimport (
    DIGIT, EXTENDS, LETTER, UNSPACED, Character, character_table,
)
from hmmtag._kernels.words.spelling cimport Text, character

cdef enum:
    LONGEST_NAME = 64  # before the @ or the ://
    LONGEST_DOMAIN = 255


cdef bint may_start_address(
    Text text, Py_ssize_t start, Py_ssize_t limit, Py_ssize_t* sign
) noexcept nogil:
    """Whether an @, a colon or a full stop comes before the next space, as in every address.

    sign remembers where the last look ended, so that no character is looked at twice.
    """
    cdef uint32_t code
    cdef Py_ssize_t i = max(start, sign[0])
    while i < limit:
        code = character(text, i)
        if code <= c" " or code == c"@" or code == c":" or code == c".":
            sign[0] = i
            return code > c" "
        i += 1
    sign[0] = i
    return False


cdef Py_ssize_t address_end(Text text, Py_ssize_t start, Py_ssize_t limit) noexcept nogil:
    """The end of the address that begins at start, or else start. It reads only up to limit."""
    cdef const Character* table = character_table()
    cdef Py_ssize_t i = start, stop = min(limit, start + LONGEST_NAME)
    cdef bint plain = True  # whether it could be a scheme, such as https
    text.length = limit
    if _has(text, start, "www.") and _in_name(table, _at(text, start + 4)):
        return _web_end(table, text, start + 4)
    if _has(text, start, "mailto:"):
        i += 7
    while i < stop:
        if not _in_name(table, character(text, i)):
            if not _among(character(text, i), "._%+-") or _has(text, i, ".."):
                break
            plain &= character(text, i) == c"+"
        i += 1
    if plain and _has(text, i, "://"):
        return _web_end(table, text, i + 3)
    if _at(text, i) == c"@":
        stop = _domain_end(table, text, i + 1)
        return stop if stop else start
    return start


cdef Py_ssize_t _domain_end(const Character* table, Text text, Py_ssize_t start) noexcept nogil:
    """The end of names that are joined by at least one full stop, or else 0."""
    cdef Py_ssize_t i, end = 0
    cdef bint dotted = False
    for i in range(start, min(text.length, start + LONGEST_DOMAIN)):
        if _in_name(table, character(text, i)):
            end = i + 1 if dotted else 0
        elif character(text, i) == c"." and i > start and _in_name(table, _at(text, i + 1)):
            dotted = True
        elif character(text, i) != c"-":
            break
    return end


cdef Py_ssize_t _web_end(const Character* table, Text text, Py_ssize_t start) noexcept nogil:
    """Punctuation at the end belongs to the sentence, as does a bracket that was not opened."""
    cdef Py_ssize_t i, end = start, depth = 0
    cdef uint32_t code, before = c"/"
    for i in range(start, text.length):
        code = character(text, i)
        if table[code].role & UNSPACED and table[code].shape & LETTER:
            if before < 128 and not _among(before, "/=#_("):  # the sentence goes on, unspaced
                break
            end = i + 1
        elif _in_name(table, code) or _among(code, "/=#_~%&+@$-"):
            end = i + 1
        elif _among(code, "(["):
            depth += 1
        elif _among(code, ")]") and depth:
            depth, end = depth - 1, i + 1
        elif not _among(code, ".,;:!?'*|"):
            break
        before = code
    return end


cdef inline bint _in_name(const Character* table, uint32_t code) noexcept nogil:
    if table[code].shape & (LETTER | DIGIT):
        return not table[code].role & UNSPACED
    return code >= 128 and table[code].role & EXTENDS


cdef inline uint32_t _at(Text text, Py_ssize_t i) noexcept nogil:
    return character(text, i) if i < text.length else 0


cdef inline bint _among(uint32_t code, const char* marks) noexcept nogil:
    return 32 < code < 128 and strchr(marks, code) != NULL


cdef inline bint _has(Text text, Py_ssize_t i, const char* lower) noexcept nogil:
    """Whether these ASCII characters stand at i, in either case."""
    cdef uint32_t code
    while lower[0]:
        code = _at(text, i)
        if (code | 32 if c"A" <= code <= c"Z" else code) != <uint32_t>lower[0]:
            return False
        i, lower = i + 1, lower + 1
    return True
