"""From words to numbers: a model's vocabulary, and the distinct pairs of word and tag in a text.

A word that the vocabulary lacks may be known in another case or typography, or may be a number,
an address or a sign. The functions at the end find that out.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

import os
import re
import unicodedata

import numpy as np

from hmmtag._words.variants import normalise, without_case

from hmmtag._util._memory cimport Buffer, KeyTable, Value, expect, find, prefetch, reserve
from hmmtag._words._spelling cimport (
    Py_UNICODE_ISALPHA, Text, character, read_text, string_of, text_of,
)

cdef enum:
    SHORT = 7  # bytes
    AT_ONCE = 64  # words

cdef enum:
    LOW, HIGH, LENGTH, CHARACTERS  # the fields of a record

cdef enum:
    FIELD_BITS = 32  # a value takes two fields of a record
    KIND_BITS = 3  # for the bytes in a character: 1, 2 or 4


@cython.final
cdef class Vocabulary:
    """A hash table in which the distinct word words[i] has values[i] (int64, not negative).

    Most of a lookup is spent waiting for memory. A dict waits for one word at a time. Here each
    step is taken for many words before the next, so the waits overlap.

    A short word fits into its key whole, so to find the key is to find the word. The key of a
    long word is a hash, and its characters are compared with a record. The keys have a random
    seed, so that no text is slow every time. Results never depend on the seed.
    """

    def __init__(self, list words not None, const int64_t[::1] values, seed=None):
        cdef Py_ssize_t i, k, n_long = 0, size = 1, place = 0
        cdef Query[AT_ONCE] queries
        cdef Query* query = queries
        if values.shape[0] != len(words):
            raise ValueError("words and values differ in length")
        for word in words:
            read_text(word, &query.text)
            if not _is_short(&query.text):
                n_long, size = n_long + 1, size + CHARACTERS + query.text.length
        self.seed = int.from_bytes(os.urandom(8), "little") | 1 if seed is None else seed
        self.short_words, self.long_words = KeyTable(), KeyTable()
        self.short_words.make_room(len(words) - n_long)
        self.long_words.make_room(n_long)
        self.records = np.empty(size, np.uint32)

        for i in range(len(words)):
            if i % AT_ONCE == 0:
                size = min(len(words) - i, <Py_ssize_t>AT_ONCE)
                for k in range(size):
                    read_text(words[i + k], &queries[k].text)
                self._hash(queries, size)
            query = &queries[i % AT_ONCE]
            if _is_short(&query.text):
                self.short_words.insert(query.key).number = values[i]
                continue
            while find(&self.long_words.table, query.key) >= 0:
                query.key += 2  # another word has this hash
            self.long_words.insert(query.key).number = place
            _set_value(&self.records[place], values[i])
            self.records[place + LENGTH] = query.text.length
            for k in range(query.text.length):
                self.records[place + CHARACTERS + k] = character(query.text, k)
            place += CHARACTERS + query.text.length

    def values_of(self, list words not None):
        """Return the int64 value of each word, or -1."""
        cdef Buffer buffer = Buffer()
        cdef Query* queries = <Query*>reserve(buffer, len(words) * sizeof(Query))
        cdef Py_ssize_t i
        for i in range(len(words)):
            read_text(words[i], &queries[i].text)
        self.look_up(queries, len(words))
        return np.array([queries[i].found for i in range(len(words))], np.int64)

    cdef void look_up(self, Query* queries, Py_ssize_t n) noexcept nogil:
        """Set `found` in each query, from its `text`."""
        cdef const uint32_t* records = &self.records[0]
        cdef Query* query
        cdef Query* unsure[AT_ONCE]
        cdef Py_ssize_t i, size, n_unsure
        cdef int64_t place
        while n > 0:
            size, n_unsure = min(n, <Py_ssize_t>AT_ONCE), 0
            self._hash(queries, size)
            for i in range(size):
                query = &queries[i]
                if _is_short(&query.text):
                    query.found = find(&self.short_words.table, query.key)
                else:
                    query.found = find(&self.long_words.table, query.key)
                    prefetch(records + max(query.found, 0))
                    unsure[n_unsure] = query
                    n_unsure += query.found >= 0
            for i in range(n_unsure):
                query, place = unsure[i], unsure[i].found
                while place >= 0 and not _spells(records + place, &query.text):
                    query.key += 2
                    place = find(&self.long_words.table, query.key)
                query.found = _value(records + place) if place >= 0 else -1
            queries, n = queries + size, n - size

    cdef void _hash(self, Query* queries, Py_ssize_t n) noexcept nogil:
        """Set `key` in each query, and start to fetch its entry."""
        cdef Text text
        cdef uint64_t code
        cdef Py_ssize_t i, k
        for i in range(n):
            text = queries[i].text
            if _is_short(&text):
                queries[i].key = _mix(_pack_short(&text), self.seed | 1)
                expect(&self.short_words.table, queries[i].key)
            else:
                code = 0
                for k in range(text.length):
                    code = _mix(code + character(text, k), self.seed)
                queries[i].key = code | 1
                expect(&self.long_words.table, queries[i].key)


cdef inline bint _is_short(const Text* word) noexcept nogil:
    return word.length * word.kind <= SHORT


cdef inline uint64_t _pack_short(const Text* word) noexcept nogil:
    """One byte for the word's length and kind, then its SHORT bytes: 64 bits, never all zero."""
    cdef uint64_t code = word.length << KIND_BITS | word.kind
    cdef Py_ssize_t k
    for k in range(SHORT):  # past its end, a string has a zero
        code = code << 8 | (<const uint8_t*>word.data)[min(k, word.length * word.kind)]
    return code


cdef inline void _set_value(uint32_t* record, int64_t value) noexcept nogil:
    record[LOW], record[HIGH] = value, value >> FIELD_BITS


cdef inline int64_t _value(const uint32_t* record) noexcept nogil:
    return <int64_t>record[HIGH] << FIELD_BITS | record[LOW]


cdef inline uint64_t _mix(uint64_t code, uint64_t factor) noexcept nogil:
    """With an odd factor this is one to one, and only zero gives zero."""
    code *= factor
    return code ^ code >> 32


cdef inline bint _spells(const uint32_t* record, const Text* word) noexcept nogil:
    cdef Py_ssize_t k
    if record[LENGTH] != word.length:
        return False
    for k in range(word.length):
        if record[CHARACTERS + k] != character(word[0], k):
            return False
    return True


@cython.final
cdef class PairNumbers:
    """Numbers the pairs of word and tag in a text from 0, as they first appear in its batches."""

    cdef dict forms      # form -> its number in the whole text, from 1
    cdef KeyTable pairs  # that number * n_tags + tag -> the pair's number + 1
    cdef uint64_t n_tags

    def __init__(self, n_tags):
        self.forms, self.pairs, self.n_tags = {}, KeyTable(), n_tags

    def number(self, list forms not None, const int32_t[::1] form_number, const int32_t[::1] tags):
        """Return the int32 number of each word's pair, and the forms and tags of the new pairs.

        Word i of the batch is forms[form_number[i]], and has tags[i].
        """
        if form_number.shape[0] != tags.shape[0]:
            raise ValueError("words and tags differ in length")
        cdef int32_t[::1] numbers = np.empty(tags.shape[0], np.int32)
        cdef uint64_t[::1] in_text = np.zeros(len(forms), np.uint64)  # 0 until it is looked up
        cdef list new_forms = [], new_tags = []
        cdef Value* pair
        cdef Py_ssize_t i, form
        for i in range(tags.shape[0]):
            form = form_number[i]
            if not in_text[form]:
                in_text[form] = self.forms.setdefault(forms[form], len(self.forms) + 1)
            pair = self.pairs.insert(in_text[form] * self.n_tags + tags[i])
            if pair.number == 0:
                pair.number = self.pairs.table.used
                new_forms.append(forms[form])
                new_tags.append(tags[i])
            numbers[i] = pair.number - 1
        return np.asarray(numbers), new_forms, new_tags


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
    CASED = 128  # `without_case` may change it
    DESCRIBED = 256

cdef uint16_t[0x110000] _traits  # filled as characters come

_WEB = re.compile(r"(?i)[a-z][a-z0-9+]*://.|www\d?\.\w|[\w.-]{2,}\.[a-z]{2,}/")
_MAIL = re.compile(r"[^@ ]+@\w")
_EMOTICON = re.compile(r">?[:;=]['^o-]?([()\[\]DPpOo/\\|*])\1*|[()]-?[:;]|</?3+|[\^*>T-]_+[\^*<T-]")


cdef inline bint _is_capital(uint32_t c) noexcept nogil:
    return c - 65u < 26u if c < 128 else Py_UNICODE_ISUPPER(c) or Py_UNICODE_ISTITLE(c)


cdef bint case_says_nothing(const Query* words, Py_ssize_t n) noexcept nogil:
    """Whether a sentence of normalised words is in lower case, CAPITALS or Title Case."""
    cdef Py_ssize_t i, capitalised = 0, small = 0, long = 0, in_capitals = 0
    cdef Text word
    cdef uint32_t c
    for i in range(n):
        word = words[i].text
        c = character(word, 0) if word.length else 0
        if _is_capital(c):
            capitalised += 1
            in_capitals += word.length > 1 and _is_capital(character(word, word.length - 1))
        elif c - 97u < 26u if c < 128 else Py_UNICODE_ISLOWER(c):
            small += word.length <= SMALL_WORD
            long += word.length > SMALL_WORD
        elif c >= 128 and Py_UNICODE_ISALPHA(c):
            return False  # in a script without case, the odd Latin name is as it was meant
        if capitalised and long:
            return False
    if not capitalised:
        return small + long > 0
    return capitalised + in_capitals > 1 and capitalised >= CAPITALISED_PER_SMALL_WORD * small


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
    if joins or without_case(text) != text:
        traits |= CASED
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


cdef int drop_case(Query* words, Py_ssize_t n, list keep) except -1:
    """Spell normalised words without case, and return whether any changed.

    keep holds the new strings, for as long as the queries read them.
    """
    cdef Py_ssize_t i, before = len(keep)
    for i in range(n):
        if _traits_of(words[i].text) & CASED:
            word = without_case(string_of(words[i].text))
            keep.append(word)
            read_text(word, &words[i].text)
    return len(keep) > before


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
        if _EMOTICON.fullmatch(text):
            return EMOTICON
    if traits & LETTER:
        return WORD
    if traits & DIGIT:
        return NUMBER
    if traits & MONEY:
        return CURRENCY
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
