"""What the recursions read and write: the lattice, the transition table and the counts."""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memset

import numpy as np

from hmmtag._util._memory cimport Buffer, KeyTable, prefetch, reserve
from hmmtag._util.errors import MAX_STATES


CANDIDATE = np.dtype([("weight", np.float64), ("state", np.int32), ("profile", np.int32)])


def make_candidates(weights, states, profiles=0):
    """Pack parallel arrays, or scalars after the first, into an array of CANDIDATE."""
    candidates = np.empty(len(weights), CANDIDATE)
    candidates["weight"] = weights
    candidates["state"] = states
    candidates["profile"] = profiles
    return candidates


@cython.final
cdef class Lattice:
    """Sentences whose tokens point to rows of candidates. Tokens of one word can share a row.

    Row r is candidates[row_start[r]:row_start[r + 1]], and is never empty.
    Sentence s is tokens[sentence_start[s]:sentence_start[s + 1]].

    row_start: int64 (rows + 1,)      candidates: CANDIDATE (row_start[-1],)
    tokens: int32 row numbers         sentence_start: int64 (sentences + 1,), from 0
    """

    def __init__(self, row_start, candidates, tokens, sentence_start):
        self._row_start = self.row_start = row_start
        self._candidates = self.candidates = candidates
        self._tokens = self.tokens = tokens
        self._sentence_start = self.sentence_start = sentence_start
        self.n_sentences = len(sentence_start) - 1

    cdef Py_ssize_t length(self, Py_ssize_t sentence) noexcept nogil:
        return self._sentence_start[sentence + 1] - self._sentence_start[sentence]

    cdef void write_columns(self, Py_ssize_t sentence, Column* columns) noexcept nogil:
        cdef Py_ssize_t i, row
        for i in range(self.length(sentence)):
            row = self._tokens[self._sentence_start[sentence] + i]
            columns[i].candidates = &self._candidates[self._row_start[row]]
            columns[i].size = self._row_start[row + 1] - self._row_start[row]

    cdef const Column* columns(self, Py_ssize_t sentence, Buffer buffer) except NULL nogil:
        cdef Column* columns = <Column*>reserve(buffer, self.length(sentence) * sizeof(Column))
        self.write_columns(sentence, columns)
        return columns


MOST_PACKED_STATES = <int>NO_STATE  # with the boundary
if MAX_STATES + 1 > MOST_PACKED_STATES:
    raise ImportError("MAX_STATES has outgrown STATE_BITS in _layout.pxd")


@cython.final
cdef class TransitionTable:
    """A dense bigram table and, for order 3, a back-off table that grows with the trigrams seen.

    bigram: float64 (size, size), P(c | b); the last state is the sentence boundary.
    pairs: int64, a * size + b for each seen context; backoff: float64, one for each.
    Context k is followed by followers[start[k]:start[k + 1]] (int32, distinct), and
    extra (float64) runs parallel to followers.

    Any probability is found without a search. The trigram rows are sparse, so they are slid into
    one array until each fills the gaps of the others (row displacement). No two rows start at the
    same place. Hence a slot that names state c, read at a row's place for c, belongs to that row.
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


cdef enum:
    OVERRUN = 8  # vector instructions may add zeros this far past the end of a row
    ROWS_AHEAD = 8


@cython.final
cdef class CountAccumulator:
    """Where a pass over a batch adds up its counts, whether observed or expected.

    It holds transition counts, and emission counts for just the rows that the batch touches.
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
    """Add what `CountAccumulator.emissions` returned to an array that holds every row."""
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
