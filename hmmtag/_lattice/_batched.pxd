from hmmtag._lattice._dense cimport BlockTable
from hmmtag._lattice._layout cimport Lattice
from hmmtag._lattice._layout cimport CountAccumulator


cdef bint can_batch(BlockTable table, Lattice lattice) except -1
cdef int run_batched(
    BlockTable table, Lattice lattice, CountAccumulator tally, bint guarded, bint single, double[::1] scores
) except -1
