"""Scoring a few of a log-linear model's labels, with its weights laid out for the cache.

The time goes in waiting for memory. A common feature has weights for many parts, and a label would
need several of them, far apart. So they are added up beforehand, into a table with a row for each
label. The few labels that are often asked for then have their rows in the cache.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

from hmmtag._loglinear._classifier cimport MOST_FEATURES, MOST_PARTS, Labels
from hmmtag._util._memory cimport KeyTable, expect, high_of, low_of, pack, prefetch, probe

cdef enum:
    PART_MASK = MOST_PARTS - 1  # 13 bits

cdef union Entry:
    float weight
    uint32_t bits


@cython.final
cdef class ShortlistScorer:
    """model is a LogLinear with at most MOST_PARTS parts, and weights that 16-bit floats can hold.

    A feature with long_row weights or more is common.
    """

    def __init__(self, model, Py_ssize_t long_row):
        cdef const int64_t[::1] start = model.start
        cdef const int32_t[::1] parts = model.labels
        cdef const float[::1] weights = model.weights
        lengths = np.diff(model.start)
        cdef int64_t[::1] rows = np.empty(len(lengths), np.int64)
        cdef uint32_t[::1] entries = np.empty(lengths[lengths < long_row].sum() + 1, np.uint32)
        of_parts = np.zeros((model.width, np.count_nonzero(lengths >= long_row) + 1), np.float32)
        cdef float[:, ::1] view = of_parts
        cdef const int64_t[::1] order = np.argsort(-lengths.astype(np.int16), kind="stable")
        cdef Py_ssize_t i, f, k, used = 0
        cdef Entry entry
        for i in range(order.shape[0]):  # the longest rows first, so that those most used lie close
            f = order[i]
            if start[f + 1] - start[f] >= long_row:
                rows[f] = -1 - i
                for k in range(start[f], start[f + 1]):
                    view[parts[k], i + 1] = weights[k]
                continue
            rows[f] = pack(used, start[f + 1] - start[f])
            for k in range(start[f], start[f + 1]):
                entry.weight = weights[k]
                entries[used] = entry.bits & ~<uint32_t>PART_MASK | parts[k]
                used += 1
        self.made_of, self.entries = Labels(model.n_labels, model.parts), entries
        self.rows = KeyTable(model.keys, rows)
        common = np.zeros((model.n_labels, of_parts.shape[1]), np.float32)
        for i in range(model.n_labels):
            for k in range(self.made_of.start[i], self.made_of.start[i + 1]):
                common[i] += of_parts[self.made_of.parts[k]]
        self.common = common

    cdef void score(
        self, const uint64_t* keys, Py_ssize_t n, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil:
        """Write SUM_f weight[f, label] for each wanted label, over at most MOST_FEATURES keys."""
        cdef float[MOST_PARTS] of_part
        cdef int64_t[MOST_FEATURES] columns, rare
        cdef const uint32_t* entries = &self.entries[0]
        cdef const float* common
        cdef Py_ssize_t i, j, k, n_common = 0, n_rare = 0
        cdef int64_t row
        cdef float total
        cdef Entry entry
        for i in range(n):
            expect(&self.rows.table, keys[i])
        for i in range(n):  # without branches, since which features a model has is hard to predict
            row = probe(&self.rows.table, keys[i]).value.number  # 0, if the key is absent
            columns[n_common], rare[n_rare] = -row, row
            n_common += row < 0
            n_rare += row > 0
        for i in range(n_rare):
            prefetch(entries + high_of(rare[i]))
        for k in range(n_wanted):
            common, total = &self.common[wanted[k], 0], 0
            for i in range(n_common):
                total += common[columns[i]]
            scores[k] = total
        memset(of_part, 0, self.made_of.n_parts * sizeof(float))
        for i in range(n_rare):
            for j in range(high_of(rare[i]), high_of(rare[i]) + low_of(rare[i])):
                entry.bits = entries[j] & ~<uint32_t>PART_MASK
                of_part[entries[j] & PART_MASK] += entry.weight
        for k in range(n_wanted):
            for j in range(self.made_of.start[wanted[k]], self.made_of.start[wanted[k] + 1]):
                scores[k] += of_part[self.made_of.parts[j]]

    def score_some(self, const uint64_t[::1] keys, const int32_t[::1] wanted):
        """`score`, for Python. There must be a key and a label."""
        if keys.shape[0] > MOST_FEATURES:
            raise ValueError(f"an example can have at most {MOST_FEATURES} features")
        cdef float[::1] scores = np.empty(wanted.shape[0], np.float32)
        self.score(&keys[0], keys.shape[0], &wanted[0], wanted.shape[0], &scores[0])
        return np.asarray(scores)
