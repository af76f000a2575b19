"""A hash table from non-zero 64-bit keys to numbers, usable without the GIL."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np


@cython.final
cdef class KeyTable:
    """Open addressing with linear probing."""

    def __cinit__(self):
        self._grow(16)

    def __init__(self, const uint64_t[::1] keys=None, const int64_t[::1] numbers=None):
        cdef Py_ssize_t i
        if keys is None:
            return
        if numbers is None or numbers.shape[0] != keys.shape[0]:
            raise ValueError("keys and numbers differ in length")
        self.make_room(keys.shape[0])
        for i in range(keys.shape[0]):
            self.insert(keys[i]).number = numbers[i]

    def __dealloc__(self):
        free(self.table.entries)

    cdef Value* insert(self, uint64_t key) except NULL nogil:
        """The value under key, zero if the key is new. Valid until the next insertion."""
        cdef Entry* entry = probe(&self.table, key)
        if entry.key == 0:
            if 2 * self.table.used >= self.table.mask:
                self._grow(2 * (self.table.mask + 1))
                entry = probe(&self.table, key)
            entry.key = key
            self.table.used += 1
        return &entry.value

    cdef int make_room(self, size_t n_keys) except -1 nogil:
        """Grow at once to the size that this many keys need."""
        cdef size_t capacity = self.table.mask + 1
        while capacity < 2 * n_keys + 2:
            capacity *= 2
        return self._grow(capacity)

    cdef int _grow(self, size_t capacity) except -1 nogil:
        cdef Entries old = self.table
        cdef Entry* entries = <Entry*>calloc(capacity, sizeof(Entry))
        cdef size_t i
        if entries == NULL:
            with gil:
                raise MemoryError("cannot grow a hash table")
        self.table.entries = entries
        self.table.mask = capacity - 1
        if old.entries != NULL:
            for i in range(old.mask + 1):
                if old.entries[i].key != 0:
                    probe(&self.table, old.entries[i].key)[0] = old.entries[i]
            free(old.entries)
        return 0

    def items(self):
        """Return (keys, numbers) in order of key. Counts are the numbers viewed as float64."""
        keys = np.empty(self.table.used, np.uint64)
        numbers = np.empty(self.table.used, np.int64)
        cdef uint64_t[::1] key_view = keys
        cdef int64_t[::1] number_view = numbers
        cdef size_t i, n = 0
        for i in range(self.table.mask + 1):
            if self.table.entries[i].key != 0:
                key_view[n] = self.table.entries[i].key
                number_view[n] = self.table.entries[i].value.number
                n += 1
        order = np.argsort(keys[:n])
        return keys[order], numbers[order]
