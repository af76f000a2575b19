cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.time cimport clock_t


@cython.final
cdef class Buffer:
    cdef void* data
    cdef size_t capacity  # bytes


cdef void* grow(Buffer buffer, size_t size) except NULL nogil
cdef as_array(const void* data, Py_ssize_t n, dtype)


cdef inline void* reserve(Buffer buffer, size_t size) except NULL nogil:
    """Return room for size bytes. The contents are kept, but may move."""
    return buffer.data if size < buffer.capacity else grow(buffer, size)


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


# Two numbers in one, so that a single visit to a hash table fetches both: high << 16 | low.
# low is always a count or a number of tags or labels. `pack_all` checks that it fits.


cdef enum:
    LOW_BITS = 16


cdef inline int64_t pack(int64_t high, int64_t low) noexcept nogil:
    return high << LOW_BITS | low


cdef inline int64_t high_of(int64_t packed) noexcept nogil:
    return packed >> LOW_BITS


cdef inline int64_t low_of(int64_t packed) noexcept nogil:
    return packed & ((1 << LOW_BITS) - 1)


# Letting Ctrl-C into a long loop that runs without the GIL.
#
# Only Python can act on a signal, and taking the GIL may mean a wait for another thread. So a
# loop counts its work and reads the clock after every WORK_PER_LOOK units of it. It takes the
# GIL to check for signals only if a tenth of a second has passed since the last check.


cdef enum:
    WORK_PER_LOOK = 1 << 22

cdef struct Workload:  # starts as zeros
    int64_t work   # since the last look at the clock
    clock_t last   # the time of the last check for signals

cdef int look_at_clock(Workload* workload) except -1 nogil


cdef inline int allow_interrupt(Workload* workload, int64_t work) except -1 nogil:
    """Note some work, counted in turns of the innermost loop. May raise KeyboardInterrupt."""
    workload.work += work
    return 0 if workload.work < WORK_PER_LOOK else look_at_clock(workload)
