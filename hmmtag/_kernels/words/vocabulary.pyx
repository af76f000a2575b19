"""A table from words to numbers that looks many words up at once.

Most of a lookup is spent waiting for memory. A dict waits for one word at a time. Here each
step is taken for many words before the next, so the waits overlap.

A short word fits into its key whole, so to find the key is to find the word. The key of a
long word is a hash, and its characters are compared with a record.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free

import os

import numpy as np

from hmmtag._kernels.support.buffer cimport Buffer, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, expect, find, prefetch
from hmmtag._kernels.words.spelling cimport Text, character, read_text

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
    """words are distinct, and words[i] has the value values[i] (int64, not negative).

    The keys have a random seed, so that no text is slow every time. Answers never depend on it.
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
        cdef Buffer buffer = Buffer(NULL, 0)
        cdef Query* queries = <Query*>reserve(&buffer, len(words) * sizeof(Query))
        cdef Py_ssize_t i
        try:
            for i in range(len(words)):
                read_text(words[i], &queries[i].text)
            self.look_up(queries, len(words))
            return np.array([queries[i].found for i in range(len(words))], np.int64)
        finally:
            free(queries)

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
