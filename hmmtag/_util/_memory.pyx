"""What every kernel needs without the GIL: scratch memory, a hash table, and a way in for Ctrl-C.

The short functions are inline, in _memory.pxd.
"""

cimport cython
import numpy as np
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.time cimport CLOCKS_PER_SEC, clock, clock_t


@cython.final
cdef class Buffer:
    """Scratch memory that only grows, so that a pass allocates nothing for each sentence."""

    def __dealloc__(self):
        free(self.data)


cdef void* grow(Buffer buffer, size_t size) except NULL nogil:
    size += size // 2 + 256
    cdef void* data = realloc(buffer.data, size)
    if data == NULL:
        with gil:
            raise MemoryError(f"cannot allocate {size:,} bytes of scratch memory")
    buffer.data = data
    buffer.capacity = size
    return data


cdef as_array(const void* data, Py_ssize_t n, dtype):
    """Return a copy of n values as a NumPy array."""
    cdef Py_ssize_t size = n * np.dtype(dtype).itemsize
    return np.frombuffer(PyByteArray_FromStringAndSize(<char*>data, size), dtype)


@cython.final
cdef class KeyTable:
    """A hash table from non-zero 64-bit keys to numbers, by linear probing."""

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


LOW_LIMIT = 1 << LOW_BITS
HIGH_LIMIT = 2 ** (63 - <object>LOW_BITS)


def pack_all(high, low):
    """Return an int64 for each pair of numbers. They must be from 0 up to their limits."""
    high, low = np.asarray(high, np.int64), np.asarray(low, np.int64)
    for part, limit in (high, HIGH_LIMIT), (low, LOW_LIMIT):
        if part.size and not 0 <= part.min() <= part.max() < limit:
            raise OverflowError(f"cannot pack a number that is not from 0 to {limit - 1:,}")
    return high << LOW_BITS | low


def unpack_all(packed):
    """Return (high, low)."""
    return np.divmod(packed, LOW_LIMIT)


def pack_rows(start):
    """Pack the start and the length of each row of a ragged array."""
    return pack_all(start[:len(start) - 1], np.diff(start))


cdef enum:
    CHECKS_PER_SECOND = 10


cdef int look_at_clock(Workload* workload) except -1 nogil:
    cdef clock_t now = clock()
    workload.work = 0
    if now < workload.last or now - workload.last >= CLOCKS_PER_SEC // CHECKS_PER_SECOND:
        workload.last = now
        with gil:
            PyErr_CheckSignals()
    return 0
