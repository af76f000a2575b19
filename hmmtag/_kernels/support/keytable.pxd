cimport cython
from libc.stdint cimport int64_t, uint64_t

cdef union Value:
    int64_t number
    double count

cdef struct Entry:
    uint64_t key  # 0 marks a free entry
    Value value

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define hmmtag_prefetch(address) __builtin_prefetch(address)
    #else
    #define hmmtag_prefetch(address) ((void)(address))
    #endif
    """
    void prefetch "hmmtag_prefetch"(const void* address) noexcept nogil

cdef struct Entries:
    Entry* entries
    size_t mask  # capacity - 1; the capacity is a power of two, at least twice `used`
    size_t used


@cython.final
cdef class KeyTable:
    cdef Entries table
    cdef Value* insert(self, uint64_t key) except NULL nogil
    cdef int make_room(self, size_t n_keys) except -1 nogil
    cdef int _grow(self, size_t capacity) except -1 nogil


cdef inline size_t home(const Entries* table, uint64_t key) noexcept nogil:
    return ((key * 0x9E3779B97F4A7C15ULL) >> 32) & table.mask


cdef inline Entry* probe(const Entries* table, uint64_t key) noexcept nogil:
    """The entry that holds key, or the free one where it belongs."""
    cdef size_t i = home(table, key)
    while table.entries[i].key != key and table.entries[i].key != 0:
        i = (i + 1) & table.mask
    return &table.entries[i]


cdef inline int64_t find(const Entries* table, uint64_t key) noexcept nogil:
    """The number stored under key, or -1."""
    cdef const Entry* entry = probe(table, key)
    return entry.value.number if entry.key != 0 else -1


cdef inline void expect(const Entries* table, uint64_t key) noexcept nogil:
    """Start to fetch a key's entry, so that several cache misses overlap."""
    prefetch(&table.entries[home(table, key)])
