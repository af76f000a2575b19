"""The log-linear learner: P(label | features) is proportional to exp SUM_f weight[f, label].

Feature f has the weights start[f] <= k < start[f + 1], for the labels labels[k] in rising
order. A common feature has a weight for every label, a rare one only for the labels that it
was seen with. So the model grows with the data, not with features times labels.
"""

cimport cython
from libc.math cimport expf, logf
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

import numpy as np

from hmmtag._kernels.support.packing import pack_rows

from hmmtag._kernels.support.buffer cimport as_array, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, Value, expect, find, prefetch
from hmmtag._kernels.support.packing cimport high_of, low_of


cdef inline void _add_row(
    float* scores, Py_ssize_t n_labels, const float* weights, const int32_t* labels, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t k
    if n == n_labels:
        for k in range(n):
            scores[k] += weights[k]
    else:
        for k in range(n):
            scores[labels[k]] += weights[k]


cdef inline void _sum_rows(
    float* scores, Py_ssize_t n_labels, const float** rows, Py_ssize_t n_rows
) noexcept nogil:
    """Set scores to the sum of rows that have every label, reading four rows in each sweep."""
    cdef const float* a
    cdef const float* b
    cdef const float* c
    cdef const float* d
    cdef Py_ssize_t i, k
    memset(scores, 0, n_labels * sizeof(float))
    for i in range(0, n_rows - 3, 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        for k in range(n_labels):
            scores[k] += (a[k] + b[k]) + (c[k] + d[k])
    for i in range(n_rows - n_rows % 4, n_rows):
        _add_row(scores, n_labels, rows[i], NULL, n_labels)


cdef inline float _largest(const float* scores, Py_ssize_t n) noexcept nogil:
    cdef float a = scores[0], b = a, c = a, d = a  # four, so that none waits for the one before
    cdef Py_ssize_t k
    for k in range(0, n - 3, 4):
        a, b = max(a, scores[k]), max(b, scores[k + 1])
        c, d = max(c, scores[k + 2]), max(d, scores[k + 3])
    for k in range(n - n % 4, n):
        a = max(a, scores[k])
    return max(a, b, c, d)


cdef Py_ssize_t softmax(
    float* scores, Py_ssize_t n_labels, float cutoff, Py_ssize_t most, int32_t* kept
) noexcept nogil:
    """Keep the labels within a factor cutoff of the best, or a narrower one if they are too many.

    Return their number. Their probabilities replace the first scores.
    """
    cdef Py_ssize_t k, n = 0
    cdef float best = _largest(scores, n_labels), total = 0, floor
    floor = best + logf(cutoff)
    for _ in range(8):
        n = 0
        for k in range(n_labels):
            kept[n] = k
            n += not scores[k] < floor
        if n <= most:
            break
        floor += (best - floor) / 4
    if n > most:  # the scores are all but equal
        for k in range(n):
            if scores[kept[k]] == best:
                kept[most - 1] = max(kept[most - 1], kept[k])
                break
        n = most
    for k in range(n):
        scores[k] = expf(scores[kept[k]] - best)
        total += scores[k]
    for k in range(n):
        scores[k] /= total
    return n


@cython.final
cdef class Classifier:
    """A trained model. keys names the features; labels and weights must not be empty."""

    def __init__(self, n_labels, keys, start, labels, weights):
        self.n_labels, self.labels, self.weights = n_labels, labels, weights
        self.rows = KeyTable(keys, pack_rows(start))

    cdef void score(self, const uint64_t* keys, Py_ssize_t n, float* scores) noexcept nogil:
        """Write SUM_f weight[f, label] for every label, over at most MOST_FEATURES keys."""
        cdef const float* dense[MOST_FEATURES]
        cdef int64_t[MOST_FEATURES] sparse
        cdef Py_ssize_t i, first, n_dense = 0, n_sparse = 0
        cdef int64_t row
        for i in range(n):
            expect(&self.rows.table, keys[i])
        for i in range(n):
            row = find(&self.rows.table, keys[i])
            if row < 0:
                continue
            prefetch(&self.weights[high_of(row)])
            if low_of(row) == self.n_labels:
                dense[n_dense] = &self.weights[high_of(row)]
                n_dense += 1
            else:
                prefetch(&self.labels[high_of(row)])
                sparse[n_sparse] = row
                n_sparse += 1
        _sum_rows(scores, self.n_labels, dense, n_dense)
        for i in range(n_sparse):
            first = high_of(sparse[i])
            _add_row(scores, self.n_labels, &self.weights[first], &self.labels[first],
                     low_of(sparse[i]))


@cython.final
cdef class FeatureLists:
    """Collects the features of training examples, and numbers them as they first appear."""

    def __cinit__(self):
        self.numbers = KeyTable()
        (<int64_t*>reserve(&self.start, sizeof(int64_t)))[0] = 0

    def __dealloc__(self):
        free(self.keys.data)
        free(self.start.data)
        free(self.found.data)

    cdef int add(self, const uint64_t* keys, Py_ssize_t n) except -1 nogil:
        """Add an example with these features."""
        cdef int64_t* start = <int64_t*>reserve(&self.start, (self.size + 2) * sizeof(int64_t))
        cdef Py_ssize_t k, used = start[self.size]
        cdef int32_t* found = <int32_t*>reserve(&self.found, (used + n) * sizeof(int32_t))
        cdef Value* number
        for k in range(n):
            expect(&self.numbers.table, keys[k])
        for k in range(n):
            number = self.numbers.insert(keys[k])
            if number.number == 0:
                number.number = self.numbers.table.used
                reserve(&self.keys, number.number * sizeof(uint64_t))
                (<uint64_t*>self.keys.data)[number.number - 1] = keys[k]
            found[used + k] = number.number - 1
        self.size += 1
        start[self.size] = used + n
        return 0

    def arrays(self):
        """Return (keys, start, found): example i has keys[found[start[i]:start[i + 1]]]."""
        start = as_array(self.start.data, self.size + 1, np.int64)
        keys = as_array(self.keys.data, self.numbers.table.used, np.uint64)
        return keys, start, as_array(self.found.data, start[self.size], np.int32)


def descend(
    *, float[::1] weights, const int64_t[::1] start, const int32_t[::1] labels, Py_ssize_t n_labels,
    const float[::1] decay, const float[::1] pace,
    const int64_t[::1] feature_start, const int32_t[::1] feature_of,
    const int64_t[::1] target_start, const int32_t[::1] target_label, const float[::1] target,
    const int64_t[::1] order, float first_rate, float last_rate,
):
    """Take a step of stochastic gradient descent for each example in order.

    Example e has the features feature_of[feature_start[e]:feature_start[e + 1]], and its
    labels have the masses target[target_start[e]:target_start[e + 1]]. The learning rate
    moves evenly from first_rate to last_rate, and feature f multiplies it by pace[f].
    decay[f] is the share of f's L2 penalty that each of its examples bears.
    """
    cdef float[::1] score_room = np.empty(n_labels, np.float32)
    cdef float[::1] error_room = np.empty(n_labels, np.float32)
    cdef int32_t[::1] kept = np.empty(n_labels, np.int32)
    cdef float* scores = &score_room[0]
    cdef float* error = &error_room[0]
    cdef float* row
    cdef const int32_t* row_labels
    cdef float mass, rate, size, keep
    cdef Py_ssize_t i, j, k, e, f, n
    with nogil:
        for i in range(order.shape[0]):
            e = order[i]
            rate = first_rate + (last_rate - first_rate) * i / order.shape[0]
            memset(scores, 0, n_labels * sizeof(float))
            for j in range(feature_start[e], feature_start[e + 1]):
                f = feature_of[j]
                _add_row(scores, n_labels, &weights[start[f]], &labels[start[f]],
                         start[f + 1] - start[f])

            # d loss / d weight[f, label] = mass P(label | features) - target(label)
            memset(error, 0, n_labels * sizeof(float))
            mass = 0
            for k in range(target_start[e], target_start[e + 1]):
                error[target_label[k]] -= target[k]
                mass += target[k]
            for k in range(softmax(scores, n_labels, 1e-4, n_labels, &kept[0])):
                error[kept[k]] += mass * scores[k]

            for j in range(feature_start[e], feature_start[e + 1]):
                f = feature_of[j]
                row, row_labels, n = &weights[start[f]], &labels[start[f]], start[f + 1] - start[f]
                size = rate * pace[f]
                keep = 1 / (1 + size * decay[f])
                if n == n_labels:
                    for k in range(n):
                        row[k] = keep * (row[k] - size * error[k])
                else:
                    for k in range(n):
                        row[k] = keep * (row[k] - size * error[row_labels[k]])
