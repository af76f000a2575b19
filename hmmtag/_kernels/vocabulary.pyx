"""A table from words to numbers that looks many words up at once.

Most of a lookup is spent waiting for memory. A dict waits for one word at a time. Here each
step is taken for all the words before the next, so the waits overlap.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

import os

import numpy as np

from hmmtag._kernels.keytable cimport KeyTable, Value, expect, find, prefetch
from hmmtag._kernels.spelling cimport Text, character, text_of

cdef enum:
    LOW, HIGH, LENGTH, CHARACTERS  # the fields of a record


@cython.final
cdef class Vocabulary:
    """words[i] has the value values[i] (int64, not negative). The first of equal words counts.

    Two words with one hash are told apart: the later one takes the next free odd key.
    The hash has a random seed, so that no text is slow every time. Answers never depend on it.
    """

    def __init__(self, list words not None, const int64_t[::1] values, seed=None):
        cdef Py_ssize_t i, k, place = 0
        cdef Query query
        cdef Value* entry
        if values.shape[0] != len(words):
            raise ValueError("words and values differ in length")
        self.seed = int.from_bytes(os.urandom(8), "little") if seed is None else seed
        self.places = KeyTable()
        self.places.make_room(len(words))
        self.records = np.empty(CHARACTERS * (len(words) + 1) + sum(map(len, words)), np.uint32)
        for i in range(len(words)):
            self.ask(&query, text_of(<str?>words[i]))
            while find(&self.places.table, query.key) >= 0:
                query.key += 2
            entry = self.places.insert(query.key)
            entry.number = place
            self.records[place + LOW], self.records[place + HIGH] = values[i], values[i] >> 32
            self.records[place + LENGTH] = query.text.length
            for k in range(query.text.length):
                self.records[place + CHARACTERS + k] = character(query.text, k)
            place += CHARACTERS + query.text.length

    def get(self, str word not None):
        """Return a word's value, or -1."""
        cdef Query query
        self.ask(&query, text_of(word))
        self.answer(&query, 1)
        return query.found

    cdef void ask(self, Query* query, Text word) noexcept nogil:
        """Fill in a query, and start to fetch what its answer needs."""
        cdef uint64_t code = self.seed
        cdef Py_ssize_t k
        for k in range(word.length):
            code = (code + character(word, k)) * 0x9E3779B97F4A7C15ULL
            code ^= code >> 32
        query.text, query.key = word, code | 1
        expect(&self.places.table, query.key)

    cdef void answer(self, Query* queries, Py_ssize_t n) noexcept nogil:
        """Set `found` in each query."""
        cdef const uint32_t* records = &self.records[0]
        cdef Py_ssize_t i
        cdef int64_t place
        for i in range(n):
            queries[i].found = place = find(&self.places.table, queries[i].key)
            prefetch(records + max(place, 0))
        for i in range(n):
            place = queries[i].found
            while place >= 0 and not _spells(records + place, queries[i].text):
                queries[i].key += 2
                place = find(&self.places.table, queries[i].key)
            queries[i].found = (
                <int64_t>records[place + HIGH] << 32 | records[place + LOW] if place >= 0 else -1
            )


cdef inline bint _spells(const uint32_t* record, Text word) noexcept nogil:
    cdef Py_ssize_t k
    if record[LENGTH] != word.length:
        return False
    for k in range(word.length):
        if record[CHARACTERS + k] != character(word, k):
            return False
    return True
