cimport cython
from libc.stdint cimport int32_t

from hmmtag._lattice._layout cimport Column, CountAccumulator, Table, row_of, transition
from hmmtag._util._memory cimport Buffer, Workload


cdef struct Cell:      # order 2: a candidate; order 3: a candidate and the state before it
    double alpha       # the forward weight, scaled so that the best of its layer is one
    int32_t state
    int32_t context    # of (the state before, state); see _layout.pxd
    int32_t candidate  # its index among the token's candidates
    int32_t first      # the cells that lead here are first <= p < last of the layer before
    int32_t last

cdef struct Layer:     # layer 0 is the start, layer i + 1 is token i, the last layer is the end
    Py_ssize_t first   # its cells run up to the next layer's first
    double scale       # the factor that its cells were given

cdef struct Search:  # the options of one search
    double beam  # drop a cell whose weight is below this fraction of the best; 0 is exact
    bint logs    # work with logarithms: slower, but exact however small a path's share gets
    bint scored  # the sentence's total is wanted, so no step may be skipped


@cython.final
cdef class SparseSearch:  # the workspace, which keeps the trellis of the last sentence
    cdef Buffer cell_buffer, layer_buffer, sum_buffer, index_buffer, beta_buffer
    cdef Workload workload
    cdef Cell* cells
    cdef Layer* layers
    cdef double log_total  # -inf if there is no path

    cdef int viterbi(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search, int32_t* path
    ) except -1 nogil
    cdef int forward(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search
    ) except -1 nogil
    cdef int backward(
        self, const Table* table, const Column* columns, Py_ssize_t n, Search search,
        double** posteriors, CountAccumulator counts
    ) except -1 nogil


cdef inline double step(const Table* table, const Cell* source, int32_t state) noexcept nogil:
    """P(state | the one or two states of the source cell)"""
    return transition(table, row_of(table, source.context, source.state), state)
