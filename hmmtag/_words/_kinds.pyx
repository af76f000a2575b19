"""What kind of token a spelling is: a number, an address, a sign, or a word in some case."""

from libc.stdint cimport uint8_t, uint32_t

import re
import unicodedata

import numpy as np

from hmmtag._words.variants import normalise

from hmmtag._words._spelling cimport Py_UNICODE_ISALPHA, Text, character, string_of, text_of


cdef extern from "Python.h" nogil:
    bint Py_UNICODE_ISLOWER(uint32_t character)
    bint Py_UNICODE_ISUPPER(uint32_t character)
    bint Py_UNICODE_ISTITLE(uint32_t character)

cdef enum:
    SMALL_WORD = 3  # letters; a headline leaves words such as "of" and "the" in lower case
    CAPITALISED_PER_SMALL_WORD = 3

cdef enum:  # what a character is, as bits
    LETTER = 1
    DIGIT = 2
    PICTOGRAPH = 4
    MONEY = 8
    SIGN = 16
    STOP = 32
    VARIANT = 64  # `normalise` may change it
    DESCRIBED = 128

cdef uint8_t[0x110000] _traits  # filled as characters come

_WEB = re.compile(r"(?i)[a-z][a-z0-9+]*://.|www\d?\.\w|[\w.-]{2,}\.[a-z]{2,}/")
_MAIL = re.compile(r"[^@ ]+@\w")
_HANDLE = re.compile(r"@\w[\w-]*")
_EMOTICON = re.compile(r">?[:;=]['^o-]?([()\[\]DPpOo/\\|*])\1*|[()]-?[:;]|</?3+|[\^*>T-]_+[\^*<T-]")


cdef inline bint _is_capital(uint32_t c) noexcept nogil:
    return c - 65u < 26u if c < 128 else Py_UNICODE_ISUPPER(c) or Py_UNICODE_ISTITLE(c)


cdef uint8_t case_of(Text word) noexcept nogil:
    """The Case of a normalised word."""
    cdef uint32_t c = character(word, 0) if word.length else 0
    if _is_capital(c):
        if word.length > 1 and _is_capital(character(word, word.length - 1)):
            return IN_CAPITALS
        return CAPITALISED
    if c - 97u < 26u if c < 128 else Py_UNICODE_ISLOWER(c):
        return SHORT_LOWER if word.length <= SMALL_WORD else LONG_LOWER
    return UNCASED_SCRIPT if c >= 128 and Py_UNICODE_ISALPHA(c) else NO_LETTER


cdef bint case_says_nothing(const Py_ssize_t* counts) noexcept nogil:
    """Whether a sentence with so many words of each Case is in lower case, CAPITALS or Title Case.

    In a script without case, the odd Latin name is as it was meant.
    """
    cdef Py_ssize_t capitalised = counts[<int>CAPITALISED] + counts[<int>IN_CAPITALS]
    cdef Py_ssize_t short = counts[<int>SHORT_LOWER], long = counts[<int>LONG_LOWER]
    if counts[<int>UNCASED_SCRIPT]:
        return False
    if not capitalised:
        return short + long > 0
    return (
        not long and capitalised + counts[<int>IN_CAPITALS] > 1
        and capitalised >= CAPITALISED_PER_SMALL_WORD * short
    )


cdef int _describe(uint32_t code) except -1:
    text = chr(code)
    category = unicodedata.category(text)
    cdef int traits = {"L": LETTER, "N": DIGIT, "S": SIGN, "P": STOP}.get(category[0], 0)
    # Emoji newer than this Python's Unicode tables are unassigned, in the planes kept for them.
    if category == "So" or (category == "Cn" and 0x1F000 <= code <= 0x1FFFF):
        traits = PICTOGRAPH
    elif category == "Sc":
        traits = MONEY
    # Accents and the letters of a Hangul syllable may join the character before them.
    joins = category[0] == "M" or unicodedata.name(text, "").startswith("HANGUL J")
    if joins or normalise(f"a{text}") != f"a{text}":
        traits |= VARIANT
    if text == "\N{COMBINING ENCLOSING KEYCAP}":
        traits |= PICTOGRAPH
    _traits[code] = traits | DESCRIBED
    return traits | DESCRIBED


cdef inline int _traits_of(Text word) except -1:
    cdef int found = 0
    cdef uint32_t c
    cdef Py_ssize_t i
    for i in range(word.length):
        c = character(word, i)
        found |= _traits[c] if _traits[c] else _describe(c)
    return found


cdef bint is_plain(Text word) except -1:
    """Whether it is certain that `normalise` leaves a word as it is."""
    return not _traits_of(word) & VARIANT


cdef int kind_of(Text word) except -1:
    """The kind of a normalised token."""
    cdef int traits = _traits_of(word)
    if traits & PICTOGRAPH and not traits & LETTER:
        return PICTURE
    if traits & (STOP | SIGN) and word.length > 1:
        text = string_of(Text(word.data, min(word.length, 100), word.kind))  # its start is enough
        if traits & LETTER and _WEB.match(text):
            return WEB_ADDRESS
        if traits & LETTER and _MAIL.match(text):
            return MAIL_ADDRESS
        if traits & LETTER and _HANDLE.fullmatch(text):
            return HANDLE
        if _EMOTICON.fullmatch(text):
            return EMOTICON
    if traits & LETTER:
        return WORD
    if traits & DIGIT:
        return NUMBER
    if traits & MONEY:
        return CURRENCY
    if traits & SIGN and not traits & STOP and character(word, 0) >= 128:  # unlike < and ~~~
        return MATHS
    return PUNCTUATION if traits & STOP else SYMBOL if traits & SIGN else WORD


def kinds_of(list words not None):
    """Return the Kind of each word."""
    kinds = np.empty(len(words), np.uint8)
    cdef uint8_t[::1] view = kinds
    cdef Py_ssize_t i
    for i in range(view.shape[0]):
        view[i] = kind_of(text_of(<str?>words[i]))
    return kinds


def variants_among(list words not None):
    """Return the numbers of the words that `normalise` may change."""
    return [i for i, word in enumerate(words) if not is_plain(text_of(<str?>word))]
