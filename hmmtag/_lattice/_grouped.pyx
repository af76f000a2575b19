"""Forward-backward for several sentences at once, if every token can have every state.

Within one sentence each step waits for the step before, and a product of a vector and a matrix
uses each number that it loads only once. So the processor mostly idles. With the vectors of
several sentences as the rows of a matrix, a step is a product of matrices, which keeps it busy.

The formulas and the scaling are those of _dense.pyx. Sentences go in groups of similar length,
longest first, so those that reach a position are always the first few of their group.

A vector holds twice as many floats as doubles, so on request the rows and the matrix are floats.
Emissions, scales and counts are doubles even then. What falls below 1e-38 in a row is lost. That
is less than a rounding error of the next row, whose numbers are all at least the smallest
transition times the row's total. So floats need both of those to be large enough: see
LEAST_TRANSITION and LEAST_TOTAL.
"""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

import numpy as np

from hmmtag._lattice._dense cimport LANES, Blocks, BlockTable, aligned, round_up, row_loops
from hmmtag._lattice._layout cimport Candidate, CountAccumulator, Lattice
from hmmtag._lattice.rows cimport FETCHED, RowLoops, Token, flush_to_zero
from hmmtag._lattice.semiring cimport (
    LogProduct, empty_product, log_of, multiply, underflowed, watch_for_underflow,
)
from hmmtag._util._memory cimport WORK_PER_LOOK, Buffer, Workload, look_at_clock, prefetch, reserve

cdef enum:
    GROUP = 12  # sentences
    STEPS_PER_PRODUCT = 128  # when counting transitions; then the sums are added to doubles
    LONGEST_IN_FLOATS = 200  # tokens; rounding errors add up along a sentence

# A caller may ask for floats only if no transition is less likely than this.
LEAST_TRANSITION = 1e-19
# A group is done in doubles after all if P(word | the words before) falls below this.
cdef double LEAST_TOTAL = 1e-12


def forward_backward(
    BlockTable table not None, Lattice lattice not None, CountAccumulator counts, bint guarded,
    bint single, double[::1] scores
):
    """Fill scores and add to counts, as _passes.pyx asks. If guarded, an underflow scores NaN."""
    cdef const int64_t[::1] order = np.argsort(
        -np.diff(lattice.sentence_start), kind="stable"
    ).astype(np.int64)
    cdef _Group doubles = _Group(table, False), floats = _Group(table, True) if single else None
    cdef const int64_t* chosen
    cdef Py_ssize_t first = 0, size
    with nogil:
        while first < lattice.n_sentences:
            chosen, size = &order[first], min(<Py_ssize_t>GROUP, lattice.n_sentences - first)
            if not (
                single and lattice.length(chosen[0]) <= LONGEST_IN_FLOATS
                and floats.run(lattice, chosen, size, counts, False, &scores[0])
            ):
                doubles.run(lattice, chosen, size, counts, guarded, &scores[0])
            first += size


@cython.final
@cython.internal
cdef class _Group:
    """A few sentences, and the workspace for them, in floats if `single` and else in doubles.

    Token t of sentence k is tokens[start[t] + k], and has the row of that number in `arriving`
    and in `ahead`, which `forward` and `backward` define.

    A step leads from a token to the next one of its sentence. Steps are numbered like the tokens
    that they lead to, less those of position 0. Row s of alpha belongs to the token before step
    s. One more row for each sentence follows: alpha of its last token.
    """

    cdef Blocks blocks
    cdef const RowLoops* loops
    cdef bint single
    cdef bint was_flushing  # what the thread did with denormal numbers before `run`
    cdef Py_ssize_t n, stride, row_bytes  # states, and the distance between rows
    cdef const void* matrix  # those of the blocks, in the group's precision
    cdef const void* transposed
    cdef Workload workload
    cdef Buffer matrix_buffer, start_buffer, token_buffer, profile_buffer, row_buffer

    cdef Py_ssize_t size, longest, n_steps
    cdef Py_ssize_t[GROUP] length
    cdef Py_ssize_t* start  # for each position, and two more
    cdef Token* tokens
    cdef char* arriving
    cdef char* alpha
    cdef char* ahead
    cdef double* spare  # room for a row
    cdef double least_total
    cdef double[GROUP] log_total  # -inf if there is no path
    cdef double[GROUP] end_ahead  # ahead of the boundary; zero if there is no path

    def __init__(self, BlockTable table, bint single):
        cdef Py_ssize_t cells = table.blocks.size * table.blocks.stride
        cdef float* both
        self.matrix_buffer, self.start_buffer, self.token_buffer = Buffer(), Buffer(), Buffer()
        self.profile_buffer, self.row_buffer = Buffer(), Buffer()
        self.blocks, self.loops, self.single = table.blocks, row_loops(single), single
        self.n = table.blocks.size - 1
        self.stride = (self.n + self.loops.width - 1) // self.loops.width * self.loops.width
        self.row_bytes = self.stride * self.loops.bytes
        self.matrix, self.transposed = self.blocks.matrix, self.blocks.transposed
        if single:
            both = <float*>aligned(
                reserve(self.matrix_buffer, 2 * cells * sizeof(float) + LANES * sizeof(double))
            )
            self.loops.set(both, self.blocks.matrix, 1.0, cells)
            self.loops.set(both + cells, self.blocks.transposed, 1.0, cells)
            self.matrix, self.transposed = both, both + cells

    cdef bint run(
        self, Lattice lattice, const int64_t* chosen, Py_ssize_t size, CountAccumulator counts,
        bint guarded, double* scores,
    ) except -1 nogil:
        """Score and count the chosen sentences, or return False if they need doubles."""
        cdef Py_ssize_t k
        cdef bint lost, in_range
        self.gather(lattice, chosen, size, counts)
        if self.single:
            self.was_flushing = flush_to_zero(True)
        if guarded:
            watch_for_underflow()
        self.forward()
        lost = guarded and underflowed()
        for k in range(size):
            scores[chosen[k]] = NAN if lost else self.log_total[k]
        in_range = not self.single or self.least_total >= LEAST_TOTAL
        if in_range and counts is not None:
            self.backward()
            self.count_transitions(counts)
        if self.single:
            flush_to_zero(self.was_flushing)
        return in_range

    cdef inline Py_ssize_t reaching(self, Py_ssize_t t) noexcept nogil:
        """How many sentences have a token t."""
        return self.start[t + 1] - self.start[t]

    cdef inline char* row(self, char* rows, Py_ssize_t number) noexcept nogil:
        return rows + number * self.row_bytes

    cdef inline char* alpha_before(self, Py_ssize_t t) noexcept nogil:
        """The rows of alpha for the steps into position t."""
        return self.row(self.alpha, self.start[t] - self.start[1])

    cdef inline char* last_alpha(self, Py_ssize_t k) noexcept nogil:
        return self.row(self.alpha, self.n_steps + k)

    cdef inline const double* end_weights(self) noexcept nogil:
        return self.blocks.transposed + self.n * self.blocks.stride

    cdef int gather(
        self, Lattice lattice, const int64_t* chosen, Py_ssize_t size, CountAccumulator counts
    ) except -1 nogil:
        """Take in the chosen sentences, which come longest first."""
        cdef Py_ssize_t i, t, k, n_tokens, room, reaching = size, n = self.n
        cdef const int32_t* words
        cdef const Candidate* candidates = &lattice._candidates[0]
        cdef const double* emissions = self.blocks.profiles
        cdef Candidate candidate
        cdef Py_ssize_t* start
        cdef int32_t* profiles  # each token's word at first, and then its profile
        cdef Token* tokens
        for k in range(size):
            self.length[k] = lattice.length(chosen[k])
        self.size, self.longest = size, self.length[0]
        self.start = start = <Py_ssize_t*>reserve(
            self.start_buffer, (self.longest + 2) * sizeof(Py_ssize_t)
        )
        self.start[0] = 0
        for t in range(self.longest + 1):
            while reaching and self.length[reaching - 1] <= t:
                reaching -= 1
            self.start[t + 1] = self.start[t] + reaching
        n_tokens = self.start[self.longest]
        self.n_steps = n_tokens - self.reaching(0)

        tokens = <Token*>reserve(self.token_buffer, (n_tokens + 2 * FETCHED) * sizeof(Token))
        self.tokens = tokens = tokens + FETCHED
        for i in range(FETCHED):
            tokens[-1 - i] = tokens[n_tokens + i] = Token(emissions, <double*>emissions, 0.0)
        profiles = <int32_t*>reserve(self.profile_buffer, n_tokens * sizeof(int32_t))
        for k in range(self.reaching(0)):
            words = &lattice._tokens[lattice._sentence_start[chosen[k]]]
            for t in range(self.length[k]):
                profiles[start[t] + k] = words[t]
                prefetch(candidates + words[t])
        for i in range(n_tokens):
            candidate = candidates[profiles[i]]
            profiles[i], tokens[i].factor = candidate.profile, candidate.weight
            tokens[i].emission = emissions + candidate.profile * n  # all are of one length
        if counts is not None:
            counts.make_rows(profiles, n_tokens, n)
            for i in range(n_tokens):
                tokens[i].counts = &counts.sums[counts.place[profiles[i]]]

        room = 3 * n_tokens * self.row_bytes + (round_up(self.n) + 2 * LANES) * sizeof(double)
        self.spare = aligned(reserve(self.row_buffer, room))
        self.arriving = <char*>(self.spare + round_up(self.n))
        self.alpha = self.row(self.arriving, n_tokens)
        self.ahead = self.row(self.alpha, n_tokens)
        return 0

    cdef int forward(self) except -1 nogil:
        # arriving_t(c) = SUM_b alpha_{t-1}(b) P(c | b)
        # alpha_t(c) = P(word_t | c) arriving_t(c) scale_{t-1}, where scale_t = 1 / SUM_c alpha_t(c)
        cdef Py_ssize_t t, k, m, going_on, n = self.n, stride = self.stride
        cdef const double* first = self.blocks.matrix + n * self.blocks.stride
        cdef char* arriving
        cdef Token* tokens
        cdef Token* end = self.tokens - 1  # the boundary, in the margin
        cdef double[GROUP] scale, total
        cdef LogProduct[GROUP] scales
        self.least_total = 1.0
        for k in range(self.size):
            scale[k], scales[k] = 1.0, empty_product()
        for k in range(self.reaching(0)):
            self.loops.set(self.row(self.arriving, k), first, 1.0, n)
        for t in range(self.longest):
            m, going_on = self.reaching(t), self.reaching(t + 1)
            tokens, arriving = self.tokens + self.start[t], self.row(self.arriving, self.start[t])
            self.allow_interrupt(m * n * n)
            if t:
                self.loops.carry(
                    arriving, self.alpha_before(t), stride, self.matrix, self.transposed,
                    self.blocks.stride, m, n,
                )
            for k in range(m):
                tokens[k].factor *= scale[k]
            self.loops.weigh(self.alpha_before(t + 1), arriving, stride, tokens, total, going_on, n)
            if going_on < m:
                self.loops.weigh(
                    self.last_alpha(going_on), self.row(arriving, going_on), stride,
                    tokens + going_on, &total[going_on], m - going_on, n,
                )
            for k in range(m):
                scale[k] = _divide_out(&scales[k], total[k])
                self.least_total = min(self.least_total, total[k])
        for k in range(self.size):
            total[k] = first[n]  # of an empty sentence
            if self.length[k]:
                end.emission, end.factor = self.end_weights(), scale[k]
                self.loops.weigh(self.spare, self.last_alpha(k), stride, end, &total[k], 1, n)
            self.end_ahead[k] = scale[k] * _divide_out(&scales[k], total[k])
            self.log_total[k] = log_of(&scales[k]) if self.end_ahead[k] else -INFINITY
        return 0

    cdef int backward(self) except -1 nogil:
        """After `forward`, add the posteriors of the states to the tokens' counts."""
        # beta_t(b) = SUM_c P(c | b) ahead_{t+1}(c)
        # ahead_t(c) = P(word_t | c) beta_t(c) scale_{t-1}, which takes the place of beta_t(c)
        # The posterior of c is alpha_t(c) beta_t(c), and that is arriving_t(c) ahead_t(c).
        cdef Py_ssize_t t, k, m, going_on, n = self.n, stride = self.stride
        cdef const Token* tokens
        cdef char* beta
        for t in range(self.longest - 1, -1, -1):
            m, going_on = self.reaching(t), self.reaching(t + 1)
            tokens, beta = self.tokens + self.start[t], self.row(self.ahead, self.start[t])
            self.allow_interrupt(m * n * n)
            self.loops.carry(
                beta, self.row(beta, m), stride, self.transposed, self.matrix, self.blocks.stride,
                going_on, n,
            )
            for k in range(going_on, m):
                self.loops.set(self.row(beta, k), self.end_weights(), self.end_ahead[k], n)
            self.loops.weigh_and_count(
                beta, self.row(self.arriving, self.start[t]), stride, tokens, m, n
            )
        return 0

    cdef int count_transitions(self, CountAccumulator counts) except -1 nogil:
        """After `backward`, add SUM_t alpha_t(b) ahead_{t+1}(c) to counts.pairs."""
        cdef Py_ssize_t k, j, steps, done = 0, n = self.n, size = n + 1
        cdef double* pairs = &counts.pairs[0]
        cdef double* ending = self.spare
        while done < self.n_steps:
            steps = min(<Py_ssize_t>STEPS_PER_PRODUCT, self.n_steps - done)
            self.allow_interrupt(steps * n * n)
            self.loops.add_pairs(
                pairs, size, self.row(self.alpha, done), self.row(self.ahead, self.start[1] + done),
                self.stride, steps, n,
            )
            done += steps
        memset(ending, 0, round_up(n) * sizeof(double))
        for k in range(self.size):
            if self.length[k]:
                self.loops.add(pairs + n * size, self.row(self.ahead, k), 1.0, n)
                self.loops.add(ending, self.last_alpha(k), self.end_ahead[k], n)
            else:
                pairs[n * size + n] += self.end_ahead[k]
        for j in range(n):
            pairs[j * size + n] += ending[j]
        return 0

    cdef inline int allow_interrupt(self, int64_t work) except -1 nogil:
        """Let Ctrl-C in. Signal handlers run Python code, so denormals are restored for them."""
        self.workload.work += work
        if self.workload.work >= WORK_PER_LOOK:
            if self.single:
                flush_to_zero(self.was_flushing)
            look_at_clock(&self.workload)
            if self.single:
                flush_to_zero(True)
        return 0


cdef inline double _divide_out(LogProduct* scales, double total) noexcept nogil:
    """Return 1 / total, or zero if it is out of range, so that the sentence adds no counts."""
    if not DBL_MIN <= total < INFINITY:
        return 0.0
    multiply(scales, total)
    return 1.0 / total
