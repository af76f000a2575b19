cimport cython
from libc.stdint cimport int32_t, int64_t

from hmmtag._lattice._layout cimport Column, CountAccumulator
from hmmtag._lattice.rows cimport RowLoops
from hmmtag._util._memory cimport Buffer, Workload

cdef enum:
    LANES = 8  # doubles in the widest vector, and in a cache line

cdef struct Blocks:
    Py_ssize_t n_blocks       # without the boundary, which is one more block of one state
    const int32_t* first      # block k holds the states first[k] <= s < first[k + 1]
    Py_ssize_t size           # states, with the boundary
    Py_ssize_t stride         # from one row of a matrix to the next
    const double* matrix      # [b * stride + c] is P(c | b)
    const double* transposed  # [c * stride + b] is the same
    const ptrdiff_t* rows     # [s] is s * stride
    const ptrdiff_t* count_rows  # [s] is s * size
    const int64_t* profile_start
    const double* profiles

cdef struct Position:  # position 0 is the start, i + 1 is token i, the last is the end
    Column column
    Py_ssize_t offset  # of its states in alpha and beta
    Py_ssize_t width   # how many states it has
    double scale       # 1 / the sum of its alpha

cdef const RowLoops* row_loops(bint single) noexcept nogil


cdef inline Py_ssize_t round_up(Py_ssize_t n) noexcept nogil:
    return (n + LANES - 1) // LANES * LANES


cdef inline double* aligned(void* address) noexcept nogil:
    return <double*>((<size_t>address + 63) & ~<size_t>63)


@cython.final
cdef class BlockTable:
    cdef Blocks blocks
    cdef list _owners


@cython.final
cdef class DenseSearch:
    cdef Buffer position_buffer, value_buffer, row_buffer
    cdef Workload workload
    cdef Position* positions
    cdef double* alpha
    cdef double* ahead  # beta times the emission weight
    cdef double* beta  # room for three positions
    cdef Py_ssize_t widest
    cdef ptrdiff_t* rows
    cdef double log_total  # -inf if there is no path

    cdef int forward(
        self, const Blocks* blocks, const Column* columns, Py_ssize_t n
    ) except -1 nogil
    cdef int backward(
        self, const Blocks* blocks, Py_ssize_t n, double* posteriors, CountAccumulator counts
    ) except -1 nogil
    cdef void count_transitions(
        self, const Blocks* blocks, Py_ssize_t n, CountAccumulator counts
    ) noexcept nogil
    cdef int add_merge_losses(
        self, const Blocks* blocks, Py_ssize_t n, const double* share, double* losses
    ) except -1 nogil
