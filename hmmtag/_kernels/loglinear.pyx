"""The log-linear word model: g(label | word) is proportional to exp SUM_f weight[f, label].

Feature f has the weights start[f] <= k < start[f + 1], for the labels labels[k] in rising
order. A common feature has a weight for every label, a rare one only for the labels that it
was seen with. So the model grows with the data, not with features times labels.
"""

cimport cython
from libc.math cimport expf, logf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

import numpy as np

from hmmtag._kernels.keytable cimport KeyTable, Value, expect, find, prefetch
from hmmtag._kernels.spelling cimport MAX_FEATURES, Spelling, Text, features, text_of

cdef enum:
    MOST = 64  # guesses for one word, since a trigram search takes their number cubed

MOST_GUESSES = MOST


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


cdef inline Py_ssize_t _softmax(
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
cdef class Guesser:
    """A trained word model. keys names the features; labels and weights must not be empty."""

    def __init__(self, n_labels, int suffix_length, KeyTable known not None, keys, start, labels,
                 weights):
        self.n_labels = n_labels
        self.known = known
        self.spelling = Spelling(suffix_length, &known.table)
        self.rows = KeyTable(keys, start[:len(keys)] << 16 | np.diff(start))
        self.labels = labels
        self.weights = weights

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil:
        """Write the likely labels and their probabilities, and return how many there are.

        scores and labels need room for n_labels values.
        """
        cdef uint64_t[MAX_FEATURES] keys
        cdef const float* dense[MAX_FEATURES]
        cdef int64_t[MAX_FEATURES] sparse
        cdef Py_ssize_t i, n_dense = 0, n_sparse = 0
        cdef Py_ssize_t n = features(&self.spelling, word, first, keys)
        cdef int64_t row
        for i in range(n):
            expect(&self.rows.table, keys[i])
        for i in range(n):
            row = find(&self.rows.table, keys[i])
            if row < 0:
                continue
            prefetch(&self.weights[row >> 16])
            if row & 0xFFFF == self.n_labels:
                dense[n_dense] = &self.weights[row >> 16]
                n_dense += 1
            else:
                prefetch(&self.labels[row >> 16])
                sparse[n_sparse] = row
                n_sparse += 1
        _sum_rows(scores, self.n_labels, dense, n_dense)
        for i in range(n_sparse):
            row = sparse[i]
            _add_row(scores, self.n_labels, &self.weights[row >> 16], &self.labels[row >> 16],
                     row & 0xFFFF)
        return _softmax(scores, self.n_labels, cutoff, MOST, labels)

    def guess_all(self, list words not None, const uint8_t[::1] first, double cutoff):
        """Return (word numbers, labels, probabilities) of the likely labels of every word."""
        cdef Py_ssize_t i, k, n, used = 0
        cdef float[::1] scores = np.empty(self.n_labels, np.float32)
        cdef int32_t[::1] kept = np.empty(self.n_labels, np.int32)
        cdef double[:, ::1] found = np.empty((4 * len(words) + self.n_labels, 3))
        for i in range(len(words)):
            n = self.guess(text_of(<str?>words[i]), first[i], cutoff, &scores[0], &kept[0])
            if used + n > found.shape[0]:
                found = np.concatenate([found, found])
            for k in range(n):
                found[used, 0], found[used, 1], found[used, 2] = i, kept[k], scores[k]
                used += 1
        columns = np.asarray(found)[:used].T
        return columns[0].astype(np.int64), columns[1].astype(np.int64), columns[2].copy()


def extract(list words not None, const uint8_t[::1] first, int suffix_length,
            KeyTable known not None):
    """Return (keys, start, found): word i has the features keys[found[start[i]:start[i + 1]]]."""
    cdef Spelling spelling = Spelling(suffix_length, &known.table)
    cdef KeyTable index = KeyTable()
    cdef int64_t[::1] start = np.zeros(len(words) + 1, np.int64)
    cdef int32_t[::1] found = np.empty(len(words) * MAX_FEATURES, np.int32)
    cdef uint64_t[::1] named = np.empty(len(words) * MAX_FEATURES, np.uint64)
    cdef uint64_t[MAX_FEATURES] keys
    cdef Value* number
    cdef Py_ssize_t i, k, n
    for i in range(len(words)):
        n = features(&spelling, text_of(<str?>words[i]), first[i], keys)
        for k in range(n):
            number = index.insert(keys[k])
            if number.number == 0:
                number.number = index.table.used
                named[number.number - 1] = keys[k]
            found[start[i] + k] = number.number - 1
        start[i + 1] = start[i] + n
    return (np.array(named[:index.table.used]), np.asarray(start),
            np.array(found[:start[len(words)]]))


def descend(
    float[::1] weights, const int64_t[::1] start, const int32_t[::1] labels, Py_ssize_t n_labels,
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

            # d loss / d weight[f, label] = mass g(label | word) - target(label)
            memset(error, 0, n_labels * sizeof(float))
            mass = 0
            for k in range(target_start[e], target_start[e + 1]):
                error[target_label[k]] -= target[k]
                mass += target[k]
            for k in range(_softmax(scores, n_labels, 1e-4, n_labels, &kept[0])):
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
