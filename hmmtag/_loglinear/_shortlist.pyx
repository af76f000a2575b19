"""Scoring a few of a log-linear model's labels, with its weights laid out for the cache.

The time goes in waiting for memory. A common feature has weights for many parts, and a label would
need several of them, far apart. So they are added up beforehand, into a table with a row for each
label. The few labels that are often asked for then have their rows in the cache.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from hmmtag._loglinear._classifier cimport MOST_FEATURES, MOST_PARTS, FeatureTable, Labels, Weight
from hmmtag._util._memory cimport prefetch

cdef enum:
    PART_MASK = MOST_PARTS - 1  # 13 bits
    SHORT_ROW = 8  # weights, which few rare features exceed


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
        cdef int32_t[::1] rows = np.empty(len(lengths), np.int32)
        cdef Py_ssize_t size = (lengths[lengths < long_row] + 1).sum() + 1 + SHORT_ROW
        cdef uint32_t[::1] entries = np.zeros(size, np.uint32)
        cdef Py_ssize_t n_common = np.count_nonzero(lengths >= long_row)
        cdef float[:, ::1] common = np.empty((model.n_labels, n_common + 1), np.float32)
        cdef float[::1] of_label = np.empty(model.n_labels, np.float32)
        cdef float[MOST_PARTS] of_part
        self.made_of = Labels(model.n_labels, model.parts)
        cdef const int64_t[::1] order = np.argsort(-lengths.astype(np.int16), kind="stable")
        cdef Py_ssize_t i, f, k, used = 1
        cdef Weight entry
        for i in range(order.shape[0]):  # the longest rows first, so that those most used lie close
            f = order[i]
            if start[f + 1] - start[f] >= long_row:
                rows[f] = -1 - i
                memset(of_part, 0, self.made_of.n_parts * sizeof(float))
                for k in range(start[f], start[f + 1]):
                    of_part[parts[k]] = weights[k]
                self.made_of.sum_parts(of_part, &of_label[0])
                for k in range(of_label.shape[0]):
                    common[k, i + 1] = of_label[k]
                continue
            rows[f], entries[used] = used, start[f + 1] - start[f]
            used += 1
            for k in range(start[f], start[f + 1]):
                entry.value = weights[k]
                entries[used] = entry.bits & ~<uint32_t>PART_MASK | parts[k]
                used += 1
        self.common, self.entries = common, entries
        self.rows = FeatureTable(model.keys, np.asarray(rows).view(np.uint32))

    cdef void score(
        self, const uint64_t* keys, Py_ssize_t n, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil:
        """Write SUM_f weight[f, label] for each wanted label, over at most MOST_FEATURES keys."""
        cdef float[MOST_PARTS] of_part
        cdef int32_t[MOST_FEATURES] rows, columns, rare
        cdef uint32_t[MOST_FEATURES * SHORT_ROW] gathered
        cdef const uint32_t* entries = &self.entries[0]
        cdef const uint32_t* row
        cdef const float* common
        cdef Py_ssize_t i, j, k, n_common = 0, n_rare = 0, n_gathered = 0
        cdef float total
        self.rows.look_up(keys, n, <uint32_t*>rows)
        for i in range(n):  # without branches, since which features a model has is hard to predict
            columns[n_common], rare[n_rare] = -rows[i], rows[i]
            n_common += rows[i] < 0
            n_rare += rows[i] > 0
        for i in range(n_rare):
            prefetch(entries + rare[i])
        for k in range(n_wanted):
            common, total = &self.common[wanted[k], 0], 0
            for i in range(n_common):
                total += common[columns[i]]
            scores[k] = total
        memset(of_part, 0, self.made_of.n_parts * sizeof(float))
        for i in range(n_rare):  # so is a row's length, so short rows are joined into one
            row = entries + rare[i]
            memcpy(&gathered[n_gathered], row + 1, SHORT_ROW * sizeof(uint32_t))
            n_gathered += min(row[0], <uint32_t>SHORT_ROW)
            _add_entries(of_part, row + 1 + SHORT_ROW, <Py_ssize_t>row[0] - SHORT_ROW)
        _add_entries(of_part, gathered, n_gathered)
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


cdef inline void _add_entries(float* of_part, const uint32_t* entries, Py_ssize_t n) noexcept nogil:
    cdef Weight entry
    cdef Py_ssize_t i
    for i in range(n):
        entry.bits = entries[i] & ~<uint32_t>PART_MASK
        of_part[entries[i] & PART_MASK] += entry.value
