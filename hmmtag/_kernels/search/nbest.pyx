"""The n best paths of a sentence, as detours from the paths already found.

Viterbi gives every cell its best predecessor. Any other path leaves a better one at some
layer for a worse predecessor, and follows best predecessors from there back to the start.
What the detour loses is known from the forward weights, so a heap yields paths in order.
"""

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from heapq import heappop, heappush

import numpy as np

from hmmtag._kernels.support.buffer cimport Buffer
from hmmtag._kernels.search.lattice cimport Lattice
from hmmtag._kernels.search.transitions cimport TransitionTable
from hmmtag._kernels.search.sparse cimport Cell, Search, SparseSearch, step


def best_paths(TransitionTable table not None, Lattice lattice not None, Py_ssize_t wanted):
    """Return up to `wanted` pairs (states, log probability) for the first sentence, best first."""
    cdef Py_ssize_t n = lattice.length(0), i, p, choice, layer
    cdef SparseSearch trellis = SparseSearch()
    cdef Buffer columns = Buffer(NULL, 0)
    cdef int32_t[::1] states = np.empty(n + 1, np.int32)
    try:
        with nogil:
            trellis.viterbi(
                &table.table, lattice.columns(0, &columns), n, Search(0.0, False, True), &states[0]
            )
    finally:
        free(columns.data)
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
