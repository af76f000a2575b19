"""Bigram forward-backward where a candidate stands for a block of neighbouring states.

A block is the substates of one tag, or all the states of a dense model. In the lattice, a
candidate's `state` names the block, and its `profile` names a vector of emission weights: state j
of the block emits with weight * profiles[profile][j]. A step is then a product of a vector and a
matrix, which vector instructions do many times faster than _sparse.pyx does cell by cell.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t

import numpy as np

from hmmtag._lattice._layout cimport Candidate, Column, CountAccumulator
from hmmtag._lattice.rows cimport RowLoops
from hmmtag._lattice.semiring cimport LogProduct, empty_product, log_of, multiply
from hmmtag._util._memory cimport allow_interrupt, prefetch, reserve

cdef extern from "simd.h" nogil:
    # plain[j] = SUM_{i < m} x[i] matrix[rows[i] + j] for j < n
    # weighted[j] = factor emission[j] plain[j]; returns the sum of weighted
    double advance "hmmtag_advance"(
        double* plain, double* weighted, const double* x, const ptrdiff_t* rows, ptrdiff_t m,
        const double* matrix, const double* emission, double factor, ptrdiff_t n)
    # sums[j] += x[j] y[j] for j < n, unless sums is NULL; returns the total of those terms
    double add_product "hmmtag_add_product"(
        double* sums, const double* x, const double* y, ptrdiff_t n)
    # sums[rows[i] + j] += x[i] y[j] for i < m, j < n
    void add_outer "hmmtag_add_outer"(
        double* sums, const ptrdiff_t* rows, const double* x, ptrdiff_t m, const double* y,
        ptrdiff_t n)
    const RowLoops* hmmtag_double_loops
    const RowLoops* hmmtag_float_loops
    bint hmmtag_use_instructions(const char* name)

# If every transition is at least this likely, a path that falls out of a double's range can
# never catch up, and scaled arithmetic is exact. Other models need logarithms to fall back on.
MIXING = 1e-50
PADDING = LANES  # how far past the end of the profiles a vector may read

cdef double[LANES] CERTAIN = [1, 0, 0, 0, 0, 0, 0, 0]  # the boundary's profile


def use_instructions(str name):
    """Switch to "avx512", "avx2" or "baseline". Return whether this processor has it."""
    return hmmtag_use_instructions(name.encode())


INSTRUCTIONS = next(name for name in ("avx512", "avx2", "baseline") if use_instructions(name))


cdef const RowLoops* row_loops(bint single) noexcept nogil:
    """The loops for rows of floats or of doubles, in the instruction set that is in use."""
    return hmmtag_float_loops if single else hmmtag_double_loops


@cython.final
cdef class BlockTable:
    """The parameters of a block model.

    matrix: float64 (size, size), P(c | b); the last state is the sentence boundary.
    first: int32 (blocks + 1,), each block's first state, and then the boundary.
    Profile p is profiles[profile_start[p]:profile_start[p + 1]], as long as its block.
    profiles are copied, unless PADDING more finite numbers follow the last.
    """

    def __init__(self, matrix, first, profile_start, profiles):
        cdef Py_ssize_t size = len(matrix), stride = round_up(size)
        cdef const int32_t[::1] first_view = np.append(first, size).astype(np.int32)
        cdef const int64_t[::1] start_view = profile_start
        if len(profiles) < start_view[len(start_view) - 1] + LANES:
            profiles = np.concatenate([profiles, np.zeros(LANES)])
        cdef const double[::1] profile_view = profiles
        cdef const ptrdiff_t[:, ::1] rows = np.outer([stride, size], range(size)).astype(np.intp)

        # Both matrices start on a cache line, and have room to be read past their end.
        room = np.zeros(2 * size * stride + 2 * LANES)
        cdef double[::1] room_view = room
        cdef double* matrices = aligned(&room_view[0])
        both = room[matrices - &room_view[0]:][:2 * size * stride].reshape(2, size, stride)
        both[0, :, :size] = matrix
        both[1, :, :size] = matrix.T

        self._owners = [first_view, start_view, profile_view, rows, room]
        self.blocks = Blocks(
            len(first) - 1, &first_view[0], size, stride, matrices, matrices + size * stride,
            &rows[0, 0], &rows[1, 0], &start_view[0], &profile_view[0],
        )


cdef inline Candidate _candidate(
    const Blocks* blocks, const Position* at, Py_ssize_t c
) noexcept nogil:
    return at.column.candidates[c] if at.column.candidates else Candidate(1.0, blocks.n_blocks, -1)


cdef inline const double* _profile(const Blocks* blocks, int32_t profile) noexcept nogil:
    return blocks.profiles + blocks.profile_start[profile] if profile >= 0 else <double*>CERTAIN


cdef inline const ptrdiff_t* _rows(
    const Blocks* blocks, const Position* at, const ptrdiff_t* row_of, ptrdiff_t* scratch
) noexcept nogil:
    """Where in a matrix the row of each state of a position starts."""
    cdef Py_ssize_t c, s, block, n = 0
    if at.column.size == 1:
        return row_of + blocks.first[_candidate(blocks, at, 0).state]
    for c in range(at.column.size):
        block = at.column.candidates[c].state
        for s in range(blocks.first[block], blocks.first[block + 1]):
            scratch[n] = row_of[s]
            n += 1
    return scratch


cdef inline double _step(
    const Blocks* blocks, const double* matrix, const Position* source, const double* x,
    const Position* target, double scale, double* plain, double* weighted, ptrdiff_t* scratch
) noexcept nogil:
    """Carry x from one position to its neighbour, then weight it by the emissions there."""
    cdef const ptrdiff_t* rows = _rows(blocks, source, blocks.rows, scratch)
    cdef Candidate candidate
    cdef Py_ssize_t c, first, width, n = 0
    cdef double total = 0.0
    for c in range(target.column.size):
        candidate = _candidate(blocks, target, c)
        first = blocks.first[candidate.state]
        width = blocks.first[candidate.state + 1] - first
        total += advance(plain + n, weighted + n, x, rows, source.width, matrix + first,
                         _profile(blocks, candidate.profile), candidate.weight * scale, width)
        n += width
    return total


@cython.final
cdef class DenseSearch:
    """Forward-backward over one sentence at a time. Each thread needs its own."""

    def __cinit__(self):
        self.position_buffer, self.value_buffer, self.row_buffer = Buffer(), Buffer(), Buffer()

    cdef int forward(
        self, const Blocks* blocks, const Column* columns, Py_ssize_t n
    ) except -1 nogil:
        # alpha_i(c) = P(word_i | c) SUM_b alpha_{i-1}(b) P(c | b) / SUM_b alpha_{i-1}(b)
        # The sum of alpha_i is then P(word_i | the words before), and never drifts from 1.
        cdef Position* at = <Position*>reserve(self.position_buffer, (n + 2) * sizeof(Position))
        cdef Candidate candidate
        cdef const double* profile
        cdef Py_ssize_t i, c, j, width = 0, offset = 0, widest = 0
        cdef double total
        cdef LogProduct scales = empty_product()

        for i in range(n + 2):
            at[i].column = columns[i - 1] if 0 < i <= n else Column(NULL, 1)
            at[i].offset = offset
            at[i].width = 0
            for c in range(at[i].column.size):
                candidate = _candidate(blocks, &at[i], c)
                width = blocks.first[candidate.state + 1] - blocks.first[candidate.state]
                at[i].width += width
                profile = _profile(blocks, candidate.profile)
                for j in range(round_up(width) // LANES):
                    prefetch(profile + j * LANES)
            offset += round_up(at[i].width - width) + round_up(width)
            widest = max(widest, offset - at[i].offset)
        self.positions, self.widest = at, widest
        self.alpha = aligned(
            reserve(self.value_buffer, (2 * offset + 3 * widest + LANES) * sizeof(double))
        )
        self.ahead = self.alpha + offset
        self.beta = self.ahead + offset
        self.rows = <ptrdiff_t*>reserve(self.row_buffer, widest * sizeof(ptrdiff_t))

        self.log_total = -INFINITY
        self.alpha[0] = at[0].scale = 1.0
        for i in range(1, n + 2):
            allow_interrupt(&self.workload, at[i - 1].width * at[i].width)
            total = _step(blocks, blocks.matrix, &at[i - 1], self.alpha + at[i - 1].offset,
                          &at[i], at[i - 1].scale, self.beta, self.alpha + at[i].offset, self.rows)
            if not 0.0 < total < INFINITY:
                return 0
            at[i].scale = 1.0 / total
            multiply(&scales, total)
        self.log_total = log_of(&scales)
        return 0

    cdef int backward(
        self, const Blocks* blocks, Py_ssize_t n, double* posteriors, CountAccumulator counts
    ) except -1 nogil:
        """After a `forward` that found a path, give each candidate's posterior, end to end.

        If counts is given, the posteriors of the states are added to the row of their profile.
        posteriors may be NULL.
        """
        # beta_i(b) = SUM_c P(c | b) ahead_{i+1}(c)
        # ahead_i(c) = P(word_i | c) beta_i(c) scale_{i-1}
        # The scales are such that alpha_i(b) beta_i(b) is the posterior of b.
        cdef const Position* at = self.positions
        cdef Candidate candidate
        cdef double* sums = NULL
        cdef double posterior
        cdef Py_ssize_t i, c, j, width, k = 0

        for i in range(1, n + 1):
            k += at[i].column.size
        self.ahead[at[n + 1].offset] = at[n + 1].scale * at[n].scale
        for j in range(1, LANES):
            self.ahead[at[n + 1].offset + j] = 0.0
        for i in range(n, 0, -1):
            allow_interrupt(&self.workload, at[i].width * at[i + 1].width)
            _step(blocks, blocks.transposed, &at[i + 1], self.ahead + at[i + 1].offset,
                  &at[i], at[i - 1].scale, self.beta, self.ahead + at[i].offset, self.rows)
            k -= at[i].column.size
            if counts is None and posteriors == NULL:
                continue
            if counts is None and at[i].column.size == 1:
                posteriors[k] = 1.0
                continue
            j = 0
            for c in range(at[i].column.size):
                candidate = at[i].column.candidates[c]
                width = blocks.first[candidate.state + 1] - blocks.first[candidate.state]
                if counts is not None:
                    sums = counts.row(candidate.profile)
                posterior = add_product(sums, self.alpha + at[i].offset + j, self.beta + j, width)
                if posteriors != NULL:
                    posteriors[k + c] = posterior
                j += width
        return 0

    cdef void count_transitions(
        self, const Blocks* blocks, Py_ssize_t n, CountAccumulator counts
    ) noexcept nogil:
        """After `backward`, add SUM_i alpha_i(b) ahead_{i+1}(c) to counts.pairs.

        The expected count is that times P(c | b), which the caller applies once for the batch.
        """
        cdef const Position* at = self.positions
        cdef const ptrdiff_t* rows
        cdef Py_ssize_t i, c, j, block, first, width
        for i in range(n + 1):
            rows = _rows(blocks, &at[i], blocks.count_rows, self.rows)
            j = 0
            for c in range(at[i + 1].column.size):
                block = _candidate(blocks, &at[i + 1], c).state
                first = blocks.first[block]
                width = blocks.first[block + 1] - first
                add_outer(&counts.pairs[first], rows, self.alpha + at[i].offset, at[i].width,
                          self.ahead + at[i + 1].offset + j, width)
                j += width

    cdef int add_merge_losses(
        self, const Blocks* blocks, Py_ssize_t n, const double* share, double* losses
    ) except -1 nogil:
        """After `backward`, add to losses[s] the log likelihood lost by merging s with s + 1.

        share[s] is s's weight in the merged state, and is negative if s starts no pair.
        """
        # A path through s at one position weighs arrival(s) emission(s) beta(s). Merging the
        # pair at that position alone replaces their two terms by one, in which the arrivals
        # are added and the emissions and betas averaged. The estimate treats the positions
        # as independent, and multiplies the ratios.
        cdef const Position* at = self.positions
        cdef double* beta = self.beta
        cdef double* arrival = beta + self.widest
        cdef double* unused = arrival + self.widest
        cdef const double* emission
        cdef Candidate candidate
        cdef Py_ssize_t i, c, s, e, first, j
        cdef double p, apart, merged
        for i in range(1, n + 1):
            allow_interrupt(&self.workload, at[i - 1].width * at[i].width)
            _step(blocks, blocks.matrix, &at[i - 1], self.alpha + at[i - 1].offset, &at[i], 1.0,
                  arrival, unused, self.rows)
            _step(blocks, blocks.transposed, &at[i + 1], self.ahead + at[i + 1].offset, &at[i], 1.0,
                  beta, unused, self.rows)
            j = 0
            for c in range(at[i].column.size):
                candidate = at[i].column.candidates[c]
                emission, first = _profile(blocks, candidate.profile), blocks.first[candidate.state]
                for s in range(first, blocks.first[candidate.state + 1]):
                    p, e = share[s], s - first
                    if p >= 0.0:
                        apart = (arrival[j] * emission[e] * beta[j]
                                 + arrival[j + 1] * emission[e + 1] * beta[j + 1])
                        merged = ((arrival[j] + arrival[j + 1])
                                  * (p * emission[e] + (1.0 - p) * emission[e + 1])
                                  * (p * beta[j] + (1.0 - p) * beta[j + 1]))
                        losses[s] -= log(max(
                            1.0 + (merged - apart) * candidate.weight * at[i - 1].scale, 1e-300
                        ))
                    j += 1
        return 0
