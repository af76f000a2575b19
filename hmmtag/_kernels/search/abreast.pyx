"""Forward-backward for a dense model, over several sentences abreast.

Within one sentence each step waits for the step before, and a product of a vector and a matrix
uses each number that it loads only once. So the processor mostly idles. With the vectors of
several sentences as the rows of a matrix, a step is a product of matrices, which keeps it busy.

The formulas and the scaling are those of dense.pyx. Sentences go in groups of like length,
longest first, so those that reach a position are always the first few of their group.
"""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

import numpy as np

from hmmtag._kernels.search.dense cimport (
    LANES, Blocks, BlockTable, RowLoops, aligned, round_up, row_loops,
)
from hmmtag._kernels.search.lattice cimport Candidate, Lattice
from hmmtag._kernels.search.scaling cimport (
    LogProduct, empty_product, log_of, multiply, underflowed, watch_for_underflow,
)
from hmmtag._kernels.search.tally cimport Tally
from hmmtag._kernels.support.buffer cimport Buffer, reserve
from hmmtag._kernels.support.interrupts cimport Pace, allow_interrupt
from hmmtag._kernels.support.keytable cimport prefetch

cdef enum:
    GROUP = 12  # sentences
    STEPS_PER_PRODUCT = 48  # when counting transitions; more would leave the fastest cache

cdef struct Token:
    double factor    # its candidate's weight; after `forward`, times the scale before it
    int32_t profile  # P(word | state) is that weight times the profile's value for the state


cdef bint can_go_abreast(BlockTable table, Lattice lattice) except -1:
    """Whether every token has the same states: all of them."""
    return table.blocks.n_blocks == 1 and len(lattice.candidates) == len(lattice.row_start) - 1


cdef int run_abreast(
    BlockTable table, Lattice lattice, Tally tally, bint guarded, double[::1] scores
) except -1:
    """As `passes.forward_backward`, but the tally's pairs are not yet multiplied by P(c | b)."""
    cdef const int64_t[::1] order = np.argsort(
        -np.diff(lattice.sentence_start), kind="stable"
    ).astype(np.int64)
    cdef _Group group = _Group(table)
    cdef Py_ssize_t first = 0, k, size
    cdef bint lost
    with nogil:
        while first < lattice.n_sentences:
            size = min(<Py_ssize_t>GROUP, lattice.n_sentences - first)
            group.gather(lattice, &order[first], size)
            if guarded:
                watch_for_underflow()
            group.forward()
            lost = guarded and underflowed()
            for k in range(size):
                scores[order[first + k]] = NAN if lost else group.log_total[k]
            if tally is not None:
                group.backward(tally)
                group.count_transitions(tally)
            first += size
    return 0


@cython.final
@cython.internal
cdef class _Group:
    """A few sentences, and the workspace for them.

    Token t of sentence k is tokens[start[t] + k]. A step leads from a token to the next one of
    its sentence. Steps are numbered like the tokens that they lead to, less those of position 0.
    Row s of alpha belongs to the token before step s, and row s of ahead to the token after it.
    One more row for each sentence follows: alpha of its last token, and ahead of its first.
    """

    cdef Blocks blocks
    cdef RowLoops loops
    cdef Py_ssize_t n, stride  # states, and the distance between rows
    cdef Pace pace
    cdef Buffer start_buffer, token_buffer, value_buffer

    cdef Py_ssize_t size, longest, n_steps
    cdef Py_ssize_t[GROUP] length
    cdef Py_ssize_t* start  # for each position, and two more
    cdef Token* tokens
    cdef double* alpha
    cdef double* ahead
    cdef double* carried  # a row for each sentence: what the last product of matrices gave
    cdef double[GROUP] log_total  # -inf if there is no path
    cdef double[GROUP] end_ahead  # ahead of the boundary; zero if there is no path

    def __init__(self, BlockTable table):
        self.blocks, self.loops = table.blocks, row_loops()
        self.n = table.blocks.size - 1
        self.stride = round_up(self.n)

    def __dealloc__(self):
        free(self.start_buffer.data)
        free(self.token_buffer.data)
        free(self.value_buffer.data)

    cdef inline Py_ssize_t reaching(self, Py_ssize_t t) noexcept nogil:
        """How many sentences have a token t."""
        return self.start[t + 1] - self.start[t]

    cdef inline Py_ssize_t step_to(self, Py_ssize_t t) noexcept nogil:
        """The step into token t of the first sentence."""
        return self.start[t] - self.start[1]

    cdef inline double* alpha_of(self, Py_ssize_t t, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t row = self.step_to(t + 1) if t + 1 < self.length[k] else self.n_steps
        return self.alpha + (row + k) * self.stride

    cdef inline double* ahead_of(self, Py_ssize_t t, Py_ssize_t k) noexcept nogil:
        return self.ahead + ((self.step_to(t) if t else self.n_steps) + k) * self.stride

    cdef inline const double* emission(self, const Token* token) noexcept nogil:
        return self.blocks.profiles + token.profile * self.n  # all profiles are of one length

    cdef inline const double* end_weights(self) noexcept nogil:
        return self.blocks.transposed + self.n * self.blocks.stride

    cdef int gather(self, Lattice lattice, const int64_t* chosen, Py_ssize_t size) except -1 nogil:
        """Take in the chosen sentences, which come longest first."""
        cdef Py_ssize_t t, k, room, reaching = size
        cdef const int32_t* words
        cdef const Candidate* candidate
        cdef Token* token
        for k in range(size):
            self.length[k] = lattice.length(chosen[k])
        self.size, self.longest = size, self.length[0]
        self.start = <Py_ssize_t*>reserve(
            &self.start_buffer, (self.longest + 2) * sizeof(Py_ssize_t)
        )
        self.start[0] = 0
        for t in range(self.longest + 1):
            while reaching and self.length[reaching - 1] <= t:
                reaching -= 1
            self.start[t + 1] = self.start[t] + reaching
        self.n_steps = self.start[self.longest + 1] - self.start[1]

        self.tokens = <Token*>reserve(&self.token_buffer, self.start[self.longest] * sizeof(Token))
        for k in range(self.reaching(0)):
            prefetch(&lattice._tokens[lattice._sentence_start[chosen[k]]])
        for k in range(self.reaching(0)):
            words = &lattice._tokens[lattice._sentence_start[chosen[k]]]
            for t in range(self.length[k]):
                candidate, token = &lattice._candidates[words[t]], self.tokens + self.start[t] + k
                token.factor, token.profile = candidate.weight, candidate.profile
        room = (self.n_steps + size) * self.stride
        self.alpha = aligned(
            reserve(&self.value_buffer, (2 * room + size * self.stride + LANES) * sizeof(double))
        )
        self.ahead = self.alpha + room
        self.carried = self.ahead + room
        return 0

    cdef int forward(self) except -1 nogil:
        # alpha_t(c) = P(word_t | c) SUM_b alpha_{t-1}(b) P(c | b) / SUM_b alpha_{t-1}(b)
        cdef Py_ssize_t t, k, n = self.n
        cdef const double* first = self.blocks.matrix + n * self.blocks.stride
        cdef const double* arriving = first
        cdef Token* token = self.tokens
        cdef double[GROUP] scale
        cdef LogProduct[GROUP] scales
        cdef double total
        for k in range(self.size):
            scale[k], scales[k] = 1.0, empty_product()
        for t in range(self.longest):
            allow_interrupt(&self.pace, self.reaching(t) * n * n)
            if t:
                self.carry(self.alpha, t, self.blocks.matrix)
            for k in range(self.reaching(t)):
                if t + 1 < self.length[k]:
                    _fetch(self.emission(token + self.reaching(t)), n)
                token.factor *= scale[k]
                if t:
                    arriving = self.carried + k * self.stride
                total = self.loops.weigh(
                    self.alpha_of(t, k), arriving, self.emission(token), token.factor, n
                )
                scale[k] = _divide_out(&scales[k], total)
                token += 1
        for k in range(self.size):
            total = first[n]  # of an empty sentence
            if self.length[k]:
                total = self.loops.weigh(
                    self.carried, self.alpha_of(self.length[k] - 1, k), self.end_weights(),
                    scale[k], n,
                )
            self.end_ahead[k] = scale[k] * _divide_out(&scales[k], total)
            self.log_total[k] = log_of(&scales[k]) if self.end_ahead[k] else -INFINITY
        return 0

    cdef int backward(self, Tally tally) except -1 nogil:
        """After `forward`, give the tally the posteriors of the states."""
        # beta_t(b) = SUM_c P(c | b) ahead_{t+1}(c)
        # ahead_t(c) = P(word_t | c) beta_t(c) scale_{t-1}
        cdef Py_ssize_t t, k, j, n = self.n
        cdef const Token* token
        cdef double* beta
        cdef double* counts[GROUP]
        for t in range(self.longest - 1, -1, -1):
            allow_interrupt(&self.pace, self.reaching(t) * n * n)
            token = self.tokens + self.start[t]
            for k in range(self.reaching(t)):
                counts[k] = tally.row(token[k].profile)
                _fetch(counts[k], n)
            for k in range(self.reaching(t - 1) if t else 0):
                prefetch(&tally.place[self.tokens[self.start[t - 1] + k].profile])
            self.carry(self.ahead, t + 1, self.blocks.transposed)
            for k in range(self.reaching(t)):
                beta = self.carried + k * self.stride
                if t + 1 == self.length[k]:
                    for j in range(self.stride):
                        beta[j] = self.end_weights()[j] * self.end_ahead[k]
                self.loops.weigh_and_count(
                    self.ahead_of(t, k), beta, self.emission(token + k), token[k].factor, counts[k],
                    self.alpha_of(t, k), n,
                )
        return 0

    cdef int count_transitions(self, Tally tally) except -1 nogil:
        """After `backward`, add SUM_t alpha_t(b) ahead_{t+1}(c) to the tally's pairs."""
        cdef Py_ssize_t k, j, steps, done = 0, n = self.n, size = n + 1
        cdef double* pairs = &tally.pairs[0]
        cdef const double* first
        cdef const double* last
        while done < self.n_steps:
            steps = min(<Py_ssize_t>STEPS_PER_PRODUCT, self.n_steps - done)
            allow_interrupt(&self.pace, steps * n * n)
            self.loops.product(
                pairs, size, True, self.alpha + done * self.stride, 1, self.stride,
                self.ahead + done * self.stride, self.stride, n, n, steps,
            )
            done += steps
        for k in range(self.size):
            if not self.length[k]:
                pairs[n * size + n] += self.end_ahead[k]
                continue
            first, last = self.ahead_of(0, k), self.alpha_of(self.length[k] - 1, k)
            for j in range(n):
                pairs[n * size + j] += first[j]
                pairs[j * size + n] += last[j] * self.end_ahead[k]
        return 0

    cdef inline void carry(
        self, const double* rows, Py_ssize_t t, const double* matrix
    ) noexcept nogil:
        """Take the rows of the steps into position t across them, in either direction."""
        self.loops.product(
            self.carried, self.stride, False, rows + self.step_to(t) * self.stride, self.stride, 1,
            matrix, self.blocks.stride, self.reaching(t), self.n, self.n,
        )


cdef inline double _divide_out(LogProduct* scales, double total) noexcept nogil:
    """Return the scale that makes a total one. A lost sentence gets zero, and so counts nothing."""
    if not DBL_MIN <= total < INFINITY:
        return 0.0
    multiply(scales, total)
    return 1.0 / total


cdef inline void _fetch(const double* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t line
    for line in range(n // LANES + 1):
        prefetch(row + line * LANES)
