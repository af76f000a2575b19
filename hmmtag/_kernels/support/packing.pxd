# Two numbers in one, so that a single visit to a hash table fetches both: high << 16 | low.
# low is always a count or a number of tags or labels. `pack_all` checks that it fits.

from libc.stdint cimport int64_t

cdef enum:
    LOW_BITS = 16


cdef inline int64_t pack(int64_t high, int64_t low) noexcept nogil:
    return high << LOW_BITS | low


cdef inline int64_t high_of(int64_t packed) noexcept nogil:
    return packed >> LOW_BITS


cdef inline int64_t low_of(int64_t packed) noexcept nogil:
    return packed & ((1 << LOW_BITS) - 1)
