"""Where a pass over a batch adds up its counts, whether observed or expected."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

import numpy as np

from hmmtag._kernels.support.keytable cimport KeyTable, prefetch

cdef enum:
    OVERRUN = 8  # vector instructions may add zeros this far past the end of a row
    ROWS_AHEAD = 8


@cython.final
cdef class Tally:
    """Transition counts, and emission counts for just the rows that a batch touches.

    size counts the states with the boundary. Row r has row_start[r + 1] - row_start[r] counts.
    """

    def __init__(self, int order, Py_ssize_t size, row_start):
        cdef Py_ssize_t n_rows = len(row_start) - 1
        self.order = order
        self.size = size
        if order == 2:
            self.pairs = np.zeros(size * size + OVERRUN)
        else:
            self.triples = KeyTable()
        self.row_start = row_start
        self.place = np.full(n_rows, -1, np.int64)
        self.touched = np.empty(n_rows + 1, np.int32)
        self.sums = np.empty(self.row_start[n_rows] + OVERRUN)

    cdef double* row(self, Py_ssize_t row) noexcept nogil:
        """The emission counts of a row."""
        cdef Py_ssize_t width
        if self.place[row] < 0:
            width = self.row_start[row + 1] - self.row_start[row]
            memset(&self.sums[self.n_sums], 0, (width + OVERRUN) * sizeof(double))
            self.place[row] = self.n_sums
            self.touched[self.n_touched] = row
            self.n_sums += width
            self.n_touched += 1
        return &self.sums[self.place[row]]

    cdef void make_rows(self, const int32_t* rows, Py_ssize_t n, Py_ssize_t width) noexcept nogil:
        """Give n rows of one width their places in sums, with no branch to mispredict."""
        cdef int64_t* place = &self.place[0]
        cdef int32_t* touched = &self.touched[0]
        cdef Py_ssize_t i, n_sums = self.n_sums, n_touched = self.n_touched
        cdef int64_t new  # all ones for a new row, whose place is -1, and else zero
        for i in range(n):
            new = -<int64_t>(place[rows[i]] < 0)
            place[rows[i]] += new & (n_sums + 1)
            touched[n_touched] = rows[i]
            n_sums += new & width
            n_touched += new & 1
        memset(&self.sums[self.n_sums], 0, (n_sums - self.n_sums + OVERRUN) * sizeof(double))
        self.n_sums, self.n_touched = n_sums, n_touched

    cdef int add(self, int64_t a, int64_t b, int64_t c, double count) except -1 nogil:
        """Count the step from states a, b to state c. Order 2 ignores a."""
        if self.order == 2:
            self.pairs[b * self.size + c] += count
        else:
            self.triples.insert((a * self.size + b) * self.size + c + 1).count += count
        return 0

    def add_paths(self, const int32_t[::1] states, const int64_t[::1] sentence_start):
        """Count the transitions of sentences whose states are known."""
        cdef Py_ssize_t sentence, i
        cdef int64_t a, b, boundary = self.size - 1
        with nogil:
            for sentence in range(sentence_start.shape[0] - 1):
                a = b = boundary
                for i in range(sentence_start[sentence], sentence_start[sentence + 1]):
                    self.add(a, b, states[i], 1.0)
                    a, b = b, states[i]
                self.add(a, b, boundary, 1.0)

    def emissions(self):
        """Return (rows, their counts end to end), for `add_rows`."""
        return np.asarray(self.touched)[:self.n_touched], np.asarray(self.sums)[:self.n_sums]

    def transitions(self):
        """Return (keys, counts). Order 2 has every b * size + c, and None for keys.

        Order 3 has the sorted keys (a * size + b) * size + c that were counted.
        """
        if self.order == 2:
            return None, np.asarray(self.pairs)[:self.size * self.size]
        keys, values = self.triples.items()
        return keys.astype(np.int64) - 1, values.view(np.float64)


def add_rows(
    double[::1] total,
    const int64_t[::1] row_start,
    const int32_t[::1] rows,
    const double[::1] counts,
):
    """Add what `Tally.emissions` returned to an array that holds every row."""
    cdef Py_ssize_t i, j, first, width, n = 0
    with nogil:
        for i in range(rows.shape[0]):
            if i + 2 * ROWS_AHEAD < rows.shape[0]:  # the rows are scattered, so ask for them early
                prefetch(&row_start[rows[i + 2 * ROWS_AHEAD]])
                first = row_start[rows[i + ROWS_AHEAD]]
                for j in range(first, row_start[rows[i + ROWS_AHEAD] + 1], 8):
                    prefetch(&total[j])
            first = row_start[rows[i]]
            width = row_start[rows[i] + 1] - first
            for j in range(width):
                total[first + j] += counts[n + j]
            n += width


def add_sorted(
    const int64_t[::1] keys, const double[::1] counts,
    const int64_t[::1] other_keys, const double[::1] other_counts,
):
    """Add two sets of counts, each with its keys in rising order. Return (keys, counts)."""
    cdef Py_ssize_t i = 0, j = 0, k = 0, n = keys.shape[0], m = other_keys.shape[0]
    cdef int64_t[::1] all_keys = np.empty(n + m, np.int64)
    cdef double[::1] sums = np.empty(n + m)
    cdef bint own, other
    with nogil:
        while i < n and j < m:
            own, other = keys[i] <= other_keys[j], other_keys[j] <= keys[i]
            all_keys[k] = min(keys[i], other_keys[j])
            sums[k] = own * counts[i] + other * other_counts[j]  # no branch to mispredict
            i, j, k = i + own, j + other, k + 1
        while i < n:
            all_keys[k], sums[k] = keys[i], counts[i]
            i, k = i + 1, k + 1
        while j < m:
            all_keys[k], sums[k] = other_keys[j], other_counts[j]
            j, k = j + 1, k + 1
    return np.asarray(all_keys)[:k], np.asarray(sums)[:k]
