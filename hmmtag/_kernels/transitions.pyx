"""Transition probabilities, laid out so that any of them is found without a search."""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

_CONTEXT = np.dtype([("backoff", np.float64), ("first", np.int32), ("mask", np.int32)])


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

        masks = _separating_masks(start, followers, self.table.size)
        ends = 1 + np.cumsum(masks + 1)
        if ends.size and ends[ends.size - 1] >= 1 << 31:
            raise ValueError("the trigram table is too large")
        contexts = np.zeros(len(pairs) + 1, _CONTEXT)
        contexts["backoff"] = np.append(1.0, backoff)
        contexts["first"][1:] = ends - masks - 1
        contexts["mask"][1:] = masks
        slots = np.zeros(1 + (masks + 1).sum(), np.int64)
        owner = np.repeat(np.arange(1, len(contexts)), np.diff(start))
        place = contexts["first"][owner] + (followers & contexts["mask"][owner])
        slots[place] = extra.view(np.int64) & ~<int64_t>STATE_BITS | followers
        index = np.zeros(self.table.size * self.table.size, np.int32)
        index[pairs] = np.arange(1, len(contexts))

        cdef const int32_t[::1] index_view = index
        cdef const Context[::1] context_view = contexts
        cdef const int64_t[::1] slot_view = slots
        self._owners += [index, contexts, slots]
        self.table.context_of = &index_view[0]
        self.table.contexts = &context_view[0]
        self.table.slots = <const Slot*>&slot_view[0]


cdef _separating_masks(const int64_t[::1] start, const int32_t[::1] followers, Py_ssize_t size):
    """For each context, the fewest low bits that tell its followers apart."""
    masks = np.zeros(start.shape[0] - 1, np.int64)
    cdef int64_t[::1] mask = masks
    cdef int64_t[::1] taken_in = np.zeros(size, np.int64)
    cdef Py_ssize_t k, i, attempt = 0
    for k in range(mask.shape[0]):
        while mask[k] < size:
            attempt += 1
            for i in range(start[k], start[k + 1]):
                if taken_in[followers[i] & mask[k]] == attempt:
                    break
                taken_in[followers[i] & mask[k]] = attempt
            else:
                break
            mask[k] = 2 * mask[k] + 1
    return masks
