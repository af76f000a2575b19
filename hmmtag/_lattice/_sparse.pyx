"""The Viterbi, forward and backward recursions over one sentence, for orders 2 and 3.

Order 2 is a bigram model, and order 3 a trigram model. The trellis has a layer for each token,
and a cell is one of its nodes: a candidate c for order 2, and a pair (b, c) of neighbouring
candidates for order 3. Cells lie in order of c, so the cells (a, b) that lead to (b, c) form one
run, called a group. For order 2 the whole layer is one group.

Viterbi is `_forward` with max for plus, and then `_trace_back`. It differs from textbook.py in
four ways: only a token's candidates get cells, each layer is scaled so that nothing underflows,
a beam may drop weak cells, and the back pointers psi are worked out again instead of stored.

`times` and `plus` are those of the semiring `ring` (semiring.pxd): a product, and a sum or a max,
of probabilities or of their logarithms. `Cell`, `Layer` and `Search` are in _sparse.pxd.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t

from heapq import heappop, heappush

import numpy as np

from hmmtag._lattice._layout cimport (
    Candidate, Column, CountAccumulator, Lattice, Row, Table, TransitionTable, context_of, row_of,
    transition,
)
from hmmtag._lattice.semiring cimport (
    Log, LogProduct, MaxTimes, Probability, Semiring, Tropical, empty_product, from_probability,
    in_logs, inverse, least, log_of, multiply, one, plus, times, to_probability, zero,
)
from hmmtag._util._memory cimport Buffer, allow_interrupt, reserve


cdef struct Sum:  # a cell that the beam may yet drop
    double alpha
    int32_t candidate
    int32_t group


@cython.final
cdef class SparseSearch:
    """The recursions over one sentence at a time. Each thread needs its own."""

    def __cinit__(self):
        self.cell_buffer, self.layer_buffer, self.sum_buffer = Buffer(), Buffer(), Buffer()
        self.index_buffer, self.beta_buffer = Buffer(), Buffer()

    cdef int viterbi(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search, int32_t* path
    ) except -1 nogil:
        """Set path[i] to the index, among token i's candidates, of the one on the best path."""
        if search.logs:
            _forward(<Tropical*>NULL, self, table, columns, n, search)
            _trace_back(<Tropical*>NULL, self, table, n, path)
        else:
            _forward(<MaxTimes*>NULL, self, table, columns, n, search)
            _trace_back(<MaxTimes*>NULL, self, table, n, path)
        return 0

    cdef int forward(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search
    ) except -1 nogil:
        """Sum over all paths."""
        if search.logs:
            return _forward(<Log*>NULL, self, table, columns, n, search)
        return _forward(<Probability*>NULL, self, table, columns, n, search)

    cdef int backward(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search,
        double** posteriors, CountAccumulator counts
    ) except -1 nogil:
        """After `forward`, add the posterior of candidate c of token i to posteriors[i][c].

        If counts is given, the expected counts of the transitions are added to it.
        """
        if self.log_total == -INFINITY:
            return 0
        if search.logs:
            return _backward(<Log*>NULL, self, table, columns, n, posteriors, counts)
        return _backward(<Probability*>NULL, self, table, columns, n, posteriors, counts)


cdef int _forward(
    Semiring* ring, SparseSearch work, const Table* shared, const Column* columns, Py_ssize_t n,
    Search search
) except -1 nogil:
    # alpha_i(b, c) = PLUS_a alpha_{i-1}(a, b) P(c | a, b) P(word_i | c)
    # With max for PLUS this is Viterbi, and alpha is the textbook's delta. With a sum it is the
    # forward algorithm. Loops are fused where they can be, as most run only a few times.
    cdef Table table = shared[0]  # a copy, which the compiler can keep in registers
    cdef Candidate end = Candidate(1.0, table.boundary, 0)
    cdef Layer* layers = <Layer*>reserve(work.layer_buffer, (n + 3) * sizeof(Layer))
    cdef Cell* cells = <Cell*>reserve(work.cell_buffer, sizeof(Cell))
    cdef const Candidate* candidates
    cdef const Cell* before
    cdef Cell* cell
    cdef Row following
    cdef Sum* sums
    cdef Sum* entry
    cdef int32_t* groups
    cdef int32_t* kept
    cdef Py_ssize_t i, p, c, g, k, size, n_before, n_sums, n_kept, n_groups = 1, n_cells = 1
    cdef double alpha, weight, best, scale, floor
    cdef double beam = from_probability(ring, search.beam)
    cdef LogProduct scales = empty_product()

    work.layers = layers
    work.log_total = -INFINITY
    layers[0] = Layer(0, one(ring))
    cells[0] = Cell(
        one(ring), table.boundary, context_of(&table, table.boundary, table.boundary), 0, 0, 0
    )
    for i in range(1, n + 2):
        candidates = columns[i - 1].candidates if i <= n else &end
        size = columns[i - 1].size if i <= n else 1
        layers[i] = Layer(n_cells, one(ring))
        n_before = n_cells - layers[i - 1].first
        n_groups = n_groups if table.order == 3 and i <= n else 1
        n_sums = n_groups * size
        cells = <Cell*>reserve(work.cell_buffer, (n_cells + n_sums) * sizeof(Cell))
        before = cells + layers[i - 1].first

        if n_before == 1 and size == 1 and not search.scored:
            # Every path takes this step, so its weight decides nothing.
            cells[n_cells] = Cell(
                one(ring), candidates.state, context_of(&table, before.state, candidates.state),
                0, 0, 1,
            )
            n_cells += 1
            continue

        allow_interrupt(&work.workload, n_before * size)
        # sums[c * n_groups + g] is alpha_i for candidate c and group g.
        sums = <Sum*>reserve(work.sum_buffer, n_sums * sizeof(Sum))
        groups = <int32_t*>reserve(work.index_buffer, (n_groups + 1 + n_sums) * sizeof(int32_t))
        best, g = zero(ring), 0
        groups[0] = 0  # group g is the cells groups[g] <= p < groups[g + 1] of the layer before
        for p in range(n_before):
            following = row_of(&table, before[p].context, before[p].state)
            alpha, entry = before[p].alpha, sums + g
            if p == groups[g]:  # the first cell of a group starts its sums
                for c in range(size):
                    weight = _extend(ring, &table, alpha, following, candidates[c])
                    entry[0] = Sum(weight, c, g)
                    best = max(best, weight)
                    entry += n_groups
            else:
                for c in range(size):
                    weight = _extend(ring, &table, alpha, following, candidates[c])
                    entry.alpha = weight = plus(ring, entry.alpha, weight)
                    best = max(best, weight)
                    entry += n_groups
            groups[g + 1] = p + 1
            if n_groups > 1 and p + 1 < n_before:
                g += before[p + 1].candidate != before[p].candidate
        if not zero(ring) < best < INFINITY:
            return 0

        # The sums within the beam become the cells of this layer.
        floor = max(times(ring, best, beam), least(ring))
        kept, n_kept = groups + n_groups + 1, 0
        for k in range(n_sums):
            kept[n_kept] = k
            n_kept += sums[k].alpha >= floor  # without a branch: the next k overwrites a weak one
        layers[i].scale = scale = inverse(ring, best)
        n_groups, c = 0, -1
        for k in range(n_kept):
            entry, cell = &sums[kept[k]], &cells[n_cells + k]
            n_groups += entry.candidate != c
            cell.candidate = c = entry.candidate
            cell.alpha = times(ring, entry.alpha, scale)
            cell.state = candidates[c].state
            cell.first, cell.last = groups[entry.group], groups[entry.group + 1]
            cell.context = context_of(&table, before[cell.first].state, cell.state)
        n_cells += n_kept
        if not search.scored:
            continue

        # The sentence's weight is the product of what was scaled away.
        if in_logs(ring):
            scales.logged += best
        else:
            multiply(&scales, best)

    layers[n + 2].first = n_cells
    work.cells = cells
    work.log_total = log_of(&scales) if search.scored else 0.0
    return 0


cdef inline double _extend(
    Semiring* ring, const Table* table, double alpha, Row following, Candidate candidate
) noexcept nogil:
    """alpha(a, b) P(c | a, b) P(word | c)"""
    return times(
        ring,
        times(ring, alpha, from_probability(ring, candidate.weight)),
        from_probability(ring, transition(table, following, candidate.state)),
    )


cdef inline double _arrival(
    Semiring* ring, const Table* table, const Cell* source, int32_t state
) noexcept nogil:
    """alpha(a, b) P(c | a, b)"""
    return times(ring, source.alpha, from_probability(ring, step(table, source, state)))


cdef void _trace_back(
    Semiring* ring, SparseSearch work, const Table* table, Py_ssize_t n, int32_t* path
) noexcept nogil:
    # Finding the best predecessor again, along one path, is cheaper than keeping a
    # back pointer for every cell.
    cdef const Cell* before
    cdef const Cell* cell
    cdef Py_ssize_t i, p, choice
    cdef double weight, best
    if work.log_total == -INFINITY:
        for i in range(n):
            path[i] = 0
        return
    cell = work.cells + work.layers[n + 1].first
    for i in range(n, 0, -1):
        before = work.cells + work.layers[i].first
        choice = cell.first
        if cell.last - cell.first > 1:
            best = zero(ring)
            for p in range(cell.first, cell.last):
                weight = _arrival(ring, table, &before[p], cell.state)
                choice = p if weight > best else choice
                best = max(best, weight)
        cell = &before[choice]
        path[i - 1] = cell.candidate


cdef int _backward(
    Semiring* ring, SparseSearch work, const Table* shared, const Column* columns, Py_ssize_t n,
    double** posteriors, CountAccumulator counts
) except -1 nogil:
    # beta_{i-1}(a, b) = SUM_c P(c | a, b) P(word_i | c) beta_i(b, c)
    # With the forward pass's scales applied again, alpha beta is a posterior as it stands,
    # and alpha times one term of that sum is the expected count of (a, b, c).
    cdef Table table = shared[0]
    cdef const Layer* layers = work.layers
    cdef const Cell* cells = work.cells
    cdef double* beta = <double*>reserve(work.beta_buffer, layers[n + 2].first * sizeof(double))
    cdef Py_ssize_t i, p, q, before
    cdef int32_t a
    cdef double ahead, term
    cdef bint certain, counting = counts is not None

    for p in range(layers[n + 1].first):
        beta[p] = zero(ring)
    beta[layers[n + 1].first] = one(ring)
    for i in range(n + 1, 0, -1):
        before = layers[i - 1].first
        if i <= n:
            allow_interrupt(&work.workload, (layers[i].first - before) * columns[i - 1].size)
        certain = layers[i].first - before == 1  # a lone cell's posterior and beta are both one
        for q in range(layers[i].first, layers[i + 1].first):
            ahead = times(ring, beta[q], layers[i].scale)
            if i <= n:
                posteriors[i - 1][cells[q].candidate] += to_probability(
                    ring, times(ring, cells[q].alpha, beta[q])
                )
                ahead = times(ring, ahead, from_probability(
                    ring, columns[i - 1].candidates[cells[q].candidate].weight
                ))
            if certain and not counting:
                continue
            for p in range(before + cells[q].first, before + cells[q].last):
                term = times(
                    ring, from_probability(ring, step(&table, &cells[p], cells[q].state)), ahead
                )
                beta[p] = plus(ring, beta[p], term)
                if counting:
                    a = cells[layers[i - 2].first + cells[p].first].state if i > 1 else cells.state
                    counts.add(a, cells[p].state, cells[q].state,
                               to_probability(ring, times(ring, cells[p].alpha, term)))
        if certain:
            beta[before] = one(ring)
    return 0


def best_paths(TransitionTable table not None, Lattice lattice not None, Py_ssize_t wanted):
    """Return up to `wanted` pairs (states, log probability) for the first sentence, best first.

    Viterbi gives every cell its best predecessor. Any other path is a detour: it leaves a better
    path at some layer for a worse predecessor, and follows best predecessors from there back to
    the start. The forward weights say what a detour loses, so a heap yields the paths in order.
    """
    cdef Py_ssize_t n = lattice.length(0), i, p, choice, layer
    cdef SparseSearch trellis = SparseSearch()
    cdef Buffer columns = Buffer()
    cdef int32_t[::1] states = np.empty(n + 1, np.int32)
    with nogil:
        trellis.viterbi(
            &table.table, lattice.columns(0, columns), n, Search(0.0, False, True), &states[0]
        )
    if trellis.log_total == -INFINITY:
        return []

    cdef const Cell* cell
    cdef int64_t[::1] path  # the cell of each layer
    cdef double loss, best, weight, detour, bound = INFINITY
    cdef Py_ssize_t first
    paths, results = [], []
    heap = [(0.0, -1, n + 1, trellis.layers[n + 1].first)]  # loss, parent path, layer, cell
    while heap and len(results) < wanted:
        loss, parent, layer, choice = heappop(heap)
        path = np.zeros(n + 2, np.int64) if parent < 0 else np.array(paths[parent])
        path[layer] = choice
        for i in range(layer, 1, -1):
            cell, first, best = &trellis.cells[path[i]], trellis.layers[i - 1].first, -1.0
            for p in range(first + cell.first, first + cell.last):
                weight = trellis.cells[p].alpha * step(&table.table, &trellis.cells[p], cell.state)
                if weight > best:
                    path[i - 1], best = p, weight
            for p in range(first + cell.first, first + cell.last):
                weight = trellis.cells[p].alpha * step(&table.table, &trellis.cells[p], cell.state)
                if p != path[i - 1] and weight > 0.0:
                    detour = loss + log(best / weight)
                    if detour < bound:
                        heappush(heap, (detour, len(paths), i - 1, p))
            if len(heap) // 2 > wanted:
                heap = sorted(heap)[:wanted]
                bound = heap[wanted - 1][0]
        paths.append(path)
        for i in range(n):
            states[i] = trellis.cells[path[i + 1]].state
        results.append((np.array(states[:n]), trellis.log_total - loss))
    return results
