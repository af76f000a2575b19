from hmmtag._lattice._dense cimport BlockTable
from hmmtag._lattice._layout cimport Lattice
from hmmtag._lattice._layout cimport Tally


cdef bint can_go_abreast(BlockTable table, Lattice lattice) except -1
cdef int run_abreast(
    BlockTable table, Lattice lattice, Tally tally, bint guarded, bint single, double[::1] scores
) except -1
