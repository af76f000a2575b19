"""Transition probabilities, laid out so that any of them is found without a search.

The trigram rows are sparse, so they are slid into one array until each fills the gaps of the
others (row displacement). No two rows start at the same place. Hence a slot that names state c,
read at a row's place for c, can belong to no other row.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

import numpy as np

from hmmtag._support.limits import MAX_STATES

MOST_PACKED_STATES = <int>NO_STATE  # with the boundary
if MAX_STATES + 1 > MOST_PACKED_STATES:
    raise ImportError("MAX_STATES has outgrown STATE_BITS in transitions.pxd")


@cython.final
cdef class TransitionTable:
    """A dense bigram table and, for order 3, a back-off table that grows with the trigrams seen.

    bigram: float64 (size, size), P(c | b); the last state is the sentence boundary.
    pairs: int64, a * size + b for each seen context; backoff: float64, one for each.
    Context k is followed by followers[start[k]:start[k + 1]] (int32, distinct), and
    extra (float64) runs parallel to followers.
    """

    def __init__(self, bigram, pairs=None, backoff=None, start=None, followers=None, extra=None):
        cdef const double[:, ::1] view = bigram
        self._owners = [bigram]
        self.table.order = 2 if pairs is None else 3
        self.table.size = view.shape[0]
        self.table.boundary = view.shape[0] - 1
        self.table.bigram = &view[0, 0]
        if pairs is None:
            return
        if self.table.size > NO_STATE:
            raise OverflowError(f"a trigram table has room for {MOST_PACKED_STATES:,} states")

        contexts = _displace(start, followers, self.table.size)
        slots = np.zeros(contexts.max(initial=0) + 1 + self.table.size, np.int64)
        slots[np.append(0, contexts)] = _slots(np.append(1.0, backoff), NO_STATE)
        slots[np.repeat(contexts, np.diff(start)) + 1 + followers] = _slots(extra, followers)
        index = np.zeros(bigram.size, [("bigram", np.float64), ("context", np.int32)])
        index["bigram"] = bigram.ravel()
        index["context"][pairs] = contexts

        cdef const Pair[::1] index_view = index
        cdef const int64_t[::1] slot_view = slots
        self._owners += [index, slots]
        self.table.pairs = &index_view[0]
        self.table.slots = <const Slot*>&slot_view[0]


cdef _slots(values, states):
    """Pack each value with its state, as a Slot."""
    return values.view(np.int64) & ~<int64_t>STATE_MASK | states


cdef _displace(const int64_t[::1] start, const int32_t[::1] followers, Py_ssize_t size):
    """Return a place for each row, such that no slot is needed twice. Place 0 is left out.

    Long rows go first. The search goes on from the last place found, and starts over only
    when the rows have become half as long, so it takes few sweeps.
    """
    cdef const int64_t[::1] order = np.argsort(-np.diff(start), kind="stable")
    cdef int64_t[::1] places = np.zeros(order.shape[0], np.int64)
    cdef uint64_t[::1] taken = np.ones(1, np.uint64)  # a bit for each slot
    cdef uint64_t blocked
    cdef Py_ssize_t j, k, i, place = 0, end = 1, sweep_length = size
    for j in range(order.shape[0]):
        k = order[j]
        if 2 * (start[k + 1] - start[k]) < sweep_length:
            place, sweep_length = 0, start[k + 1] - start[k]
        if end + size >= 1 << 30:
            raise ValueError("the trigram table is too large")
        if 64 * taken.shape[0] < end + size + 256:  # the row fits at the end, if nowhere before
            taken = np.append(taken, np.zeros((end + size) // 64 + 4, np.uint64))

        while True:  # 64 places are tried at once
            blocked = _bits_from(&taken[0], place)
            for i in range(start[k], start[k + 1]):
                blocked |= _bits_from(&taken[0], place + 1 + followers[i])
                if blocked == UINT64_MAX:
                    break
            else:
                if blocked != UINT64_MAX:
                    break
            place += 64
        while blocked & 1:
            place, blocked = place + 1, blocked >> 1

        places[k], end = place, max(end, place + 1 + size)
        _set_bit(&taken[0], place)
        for i in range(start[k], start[k + 1]):
            _set_bit(&taken[0], place + 1 + followers[i])
    return np.asarray(places)


cdef inline uint64_t _bits_from(const uint64_t* bits, size_t i) noexcept:
    return bits[i // 64] >> i % 64 | bits[i // 64 + 1] << 1 << (63 - i % 64)


cdef inline void _set_bit(uint64_t* bits, size_t i) noexcept:
    bits[i // 64] |= 1ULL << i % 64
