"""One pass over a whole lattice, without the GIL: what the layers above call.

A table is a TransitionTable (see sparse.pyx) or, where stated, a BlockTable (see dense.pyx).
An impossible sentence has log probability -inf, and adds nothing to posteriors or counts.
"""

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t

import numpy as np

from hmmtag._lattice._batched cimport can_batch, run_batched
from hmmtag._lattice._dense cimport BlockTable, DenseSearch
from hmmtag._util._memory cimport Buffer, reserve
from hmmtag._lattice.semiring cimport underflowed, watch_for_underflow
from hmmtag._lattice._layout cimport CountAccumulator
from hmmtag._lattice._layout cimport Column, Lattice
from hmmtag._lattice._layout cimport TransitionTable
from hmmtag._lattice._sparse cimport Search, SparseSearch


@cython.final
@cython.internal
cdef class _Scratch:
    cdef Buffer columns, targets

    def __cinit__(self):
        self.columns, self.targets = Buffer(), Buffer()


def viterbi(
    TransitionTable table not None, Lattice lattice not None, *,
    CountAccumulator tally=None, double beam=0.0, bint logs=False,
):
    """Return the state of each token on the best path, and each path's log probability.

    tally, if given, counts the paths: that is the E-step of Viterbi training.
    """
    states = np.empty(len(lattice.tokens) + 1, np.int32)
    scores = np.empty(lattice.n_sentences)
    cdef int32_t[::1] state_view = states
    cdef double[::1] score_view = scores
    cdef SparseSearch work = SparseSearch()
    cdef _Scratch scratch = _Scratch()
    cdef const Column* columns
    cdef int32_t* path
    cdef Py_ssize_t s, i, n, start
    cdef int32_t a, b
    cdef bint counting
    with nogil:
        for s in range(lattice.n_sentences):
            n, start = lattice.length(s), lattice._sentence_start[s]
            columns, path = lattice.columns(s, scratch.columns), &state_view[start]
            work.viterbi(&table.table, columns, n, Search(beam, logs, True), path)
            score_view[s] = work.log_total
            counting = tally is not None and work.log_total > -INFINITY
            a = b = table.table.boundary
            for i in range(n):
                if counting:
                    tally.row(lattice._tokens[start + i])[path[i]] += 1.0
                    tally.add(a, b, columns[i].candidates[path[i]].state, 1.0)
                path[i] = columns[i].candidates[path[i]].state
                a, b = b, path[i]
            if counting:
                tally.add(a, b, table.table.boundary, 1.0)
    return states[:len(lattice.tokens)], scores


def forward_backward(
    table, Lattice lattice not None, *,
    CountAccumulator tally=None, double beam=0.0, bint logs=False, bint single=False,
):
    """Return each sentence's log likelihood. The table may be a BlockTable.

    tally, if given, must be new. It gets the expected counts: of transitions, and of each
    row's candidates (for a BlockTable, of each profile's states). With a row or profile
    for each token, these are the posteriors. beam applies to a TransitionTable only.

    A BlockTable cannot work in logs. With logs, it gives NaN for a sentence that needed them,
    and perhaps for others. single lets a dense model work in floats, as _batched.pyx explains.
    """
    scores = np.empty(lattice.n_sentences)
    if isinstance(table, BlockTable):
        _by_blocks(table, lattice, tally, logs, single, scores)
    else:
        _by_cells(<TransitionTable?>table, lattice, tally, Search(beam, logs, True), scores)
    return scores


def merge_losses(BlockTable table not None, Lattice lattice not None, const double[::1] share):
    """Estimate the log likelihood lost by merging each state s with s + 1, in its block.

    share[s] is the weight of s in the merged state, or negative if s starts no pair.
    """
    losses = np.zeros(share.shape[0])
    cdef double[::1] view = losses
    cdef DenseSearch work = DenseSearch()
    cdef _Scratch scratch = _Scratch()
    cdef Py_ssize_t s, n
    with nogil:
        for s in range(lattice.n_sentences):
            n = lattice.length(s)
            work.forward(&table.blocks, lattice.columns(s, scratch.columns), n)
            if work.log_total > -INFINITY:
                work.backward(&table.blocks, n, NULL, None)
                work.add_merge_losses(&table.blocks, n, &share[0], &view[0])
    return losses


cdef _by_cells(
    TransitionTable table, Lattice lattice, CountAccumulator tally, Search search, double[::1] scores
):
    cdef SparseSearch work = SparseSearch()
    cdef _Scratch scratch = _Scratch()
    cdef const Column* columns
    cdef double** targets
    cdef Py_ssize_t s, i, n
    with nogil:
        for s in range(lattice.n_sentences):
            n, columns = lattice.length(s), lattice.columns(s, scratch.columns)
            work.forward(&table.table, columns, n, search)
            scores[s] = work.log_total
            if tally is not None:
                targets = <double**>reserve(scratch.targets, n * sizeof(double*))
                for i in range(n):
                    targets[i] = tally.row(lattice._tokens[lattice._sentence_start[s] + i])
                work.backward(&table.table, columns, n, search, targets, tally)


cdef _by_blocks(
    BlockTable table, Lattice lattice, CountAccumulator tally, bint guarded, bint single, double[::1] scores
):
    cdef int64_t b, c, size = table.blocks.size
    if can_batch(table, lattice):
        run_batched(table, lattice, tally, guarded, single, scores)
    else:
        _one_by_one(table, lattice, tally, guarded, scores)
    if tally is not None:
        with nogil:
            for b in range(size):
                for c in range(size):
                    tally.pairs[b * size + c] *= table.blocks.matrix[b * table.blocks.stride + c]


cdef _one_by_one(BlockTable table, Lattice lattice, CountAccumulator tally, bint guarded, double[::1] scores):
    cdef DenseSearch work = DenseSearch()
    cdef _Scratch scratch = _Scratch()
    cdef Py_ssize_t s, n
    with nogil:
        for s in range(lattice.n_sentences):
            n = lattice.length(s)
            if guarded:
                watch_for_underflow()
            work.forward(&table.blocks, lattice.columns(s, scratch.columns), n)
            scores[s] = NAN if guarded and underflowed() else work.log_total
            if tally is not None and work.log_total > -INFINITY:
                work.backward(&table.blocks, n, NULL, tally)
                work.count_transitions(&table.blocks, n, tally)
