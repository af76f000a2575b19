"""Viterbi and forward-backward over every sentence of a lattice, without the GIL.

These functions are what Python calls. They hand each sentence to _sparse.pyx if the table is a
TransitionTable, and to _dense.pyx if it is a BlockTable. For a dense model, in which every token
can have every state, _grouped.pyx does several sentences at once.

An impossible sentence has log probability -inf, and adds nothing to posteriors or counts.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

import numpy as np

from hmmtag._lattice import _grouped

from hmmtag._lattice._dense cimport BlockTable, DenseSearch
from hmmtag._lattice._layout cimport Column, CountAccumulator, Lattice, TransitionTable
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._util._memory cimport Buffer, reserve


def viterbi(
    TransitionTable table not None, Lattice lattice not None, *,
    CountAccumulator counts=None, double beam=0.0, bint logs=False,
):
    """Return the state of each token on the best path, and each path's log probability.

    If counts is given, the paths' transitions and emissions are added to it. That is the E-step
    of Viterbi training. beam and logs are explained at `Search`, in _sparse.pxd.
    """
    states = np.empty(len(lattice.tokens) + 1, np.int32)
    scores = np.empty(lattice.n_sentences)
    cdef int32_t[::1] state_view = states
    cdef double[::1] score_view = scores
    cdef SparseSearch work = SparseSearch()
    cdef Buffer column_buffer = Buffer()
    cdef const Column* columns
    cdef int32_t* path
    cdef Py_ssize_t s, i, n, start
    cdef int32_t a, b
    cdef bint counting
    with nogil:
        for s in range(lattice.n_sentences):
            n, start = lattice.length(s), lattice._sentence_start[s]
            columns, path = lattice.columns(s, column_buffer), &state_view[start]
            work.viterbi(&table.table, columns, n, Search(beam, logs, True), path)
            score_view[s] = work.log_total
            counting = counts is not None and work.log_total > -INFINITY
            a = b = table.table.boundary
            for i in range(n):
                if counting:
                    counts.row(lattice._tokens[start + i])[path[i]] += 1.0
                    counts.add(a, b, columns[i].candidates[path[i]].state, 1.0)
                path[i] = columns[i].candidates[path[i]].state
                a, b = b, path[i]
            if counting:
                counts.add(a, b, table.table.boundary, 1.0)
    return states[:len(lattice.tokens)], scores


def forward_backward(
    table, Lattice lattice not None, *,
    CountAccumulator counts=None, double beam=0.0, bint logs=False, bint single=False,
):
    """Return each sentence's log likelihood. The table may be a BlockTable.

    If counts is given, it must be empty. It gets the expected counts of transitions, and of each
    row's candidates (for a BlockTable, of each profile's states). If every token has a row or
    profile of its own, these are the posteriors. beam applies to a TransitionTable only.

    A BlockTable cannot work in logarithms. With logs, a dense model gives NaN for each sentence
    that underflowed, and perhaps for others of its group, so that the caller can do them again.
    single lets it work in single precision, as _grouped.pyx explains.
    """
    scores = np.empty(lattice.n_sentences)
    if isinstance(table, BlockTable):
        _dense_pass(table, lattice, counts, logs, single, scores)
    else:
        _sparse_pass(<TransitionTable?>table, lattice, counts, Search(beam, logs, True), scores)
    return scores


def merge_losses(BlockTable table not None, Lattice lattice not None, const double[::1] share):
    """Estimate the log likelihood lost by merging each state s with s + 1, in its block.

    share[s] is the weight of s in the merged state, or negative if s starts no pair.
    """
    losses = np.zeros(share.shape[0])
    cdef double[::1] view = losses
    cdef DenseSearch work = DenseSearch()
    cdef Buffer column_buffer = Buffer()
    cdef Py_ssize_t s, n
    with nogil:
        for s in range(lattice.n_sentences):
            n = lattice.length(s)
            work.forward(&table.blocks, lattice.columns(s, column_buffer), n)
            if work.log_total > -INFINITY:
                work.backward(&table.blocks, n, NULL, None)
                work.add_merge_losses(&table.blocks, n, &share[0], &view[0])
    return losses


cdef _sparse_pass(
    TransitionTable table, Lattice lattice, CountAccumulator counts, Search search,
    double[::1] scores
):
    cdef SparseSearch work = SparseSearch()
    cdef Buffer column_buffer = Buffer(), target_buffer = Buffer()
    cdef const Column* columns
    cdef double** targets
    cdef Py_ssize_t s, i, n
    with nogil:
        for s in range(lattice.n_sentences):
            n, columns = lattice.length(s), lattice.columns(s, column_buffer)
            work.forward(&table.table, columns, n, search)
            scores[s] = work.log_total
            if counts is not None:
                targets = <double**>reserve(target_buffer, n * sizeof(double*))
                for i in range(n):
                    targets[i] = counts.row(lattice._tokens[lattice._sentence_start[s] + i])
                work.backward(&table.table, columns, n, search, targets, counts)


cdef _dense_pass(
    BlockTable table, Lattice lattice, CountAccumulator counts, bint guarded, bint single,
    double[::1] scores
):
    cdef int64_t b, c, size = table.blocks.size
    if table.blocks.n_blocks == 1 and len(lattice.candidates) == len(lattice.row_start) - 1:
        _grouped.forward_backward(table, lattice, counts, guarded, single, scores)
    else:
        _one_by_one(table, lattice, counts, scores)
    # Both leave out the factor P(c | b) of each expected count, as it is the same at every step.
    if counts is not None:
        with nogil:
            for b in range(size):
                for c in range(size):
                    counts.pairs[b * size + c] *= table.blocks.matrix[b * table.blocks.stride + c]


cdef _one_by_one(BlockTable table, Lattice lattice, CountAccumulator counts, double[::1] scores):
    cdef DenseSearch work = DenseSearch()
    cdef Buffer column_buffer = Buffer()
    cdef Py_ssize_t s, n
    with nogil:
        for s in range(lattice.n_sentences):
            n = lattice.length(s)
            work.forward(&table.blocks, lattice.columns(s, column_buffer), n)
            scores[s] = work.log_total
            if counts is not None and work.log_total > -INFINITY:
                work.backward(&table.blocks, n, NULL, counts)
                work.count_transitions(&table.blocks, n, counts)
