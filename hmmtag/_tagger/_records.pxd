cimport cython
from libc.stdint cimport int64_t, uint8_t

from hmmtag._lattice._layout cimport Column
from hmmtag._tagger._context cimport TokenInfo
from hmmtag._util._memory cimport Buffer
from hmmtag._words._spelling cimport Text


cdef struct Described:  # what the recursions and the voters read of a word
    Column column     # its candidates
    TokenInfo* token  # for the context model, with its summed weights; NULL if there is none
    Text text         # normalised, and without case if it is read so


@cython.final
@cython.no_gc
cdef class Description:
    cdef bint caseless, first  # the use of the form that this describes
    cdef int64_t ticket        # of the call that has yet to complete it, or else 0
    cdef int64_t row           # in the vocabulary, or -1
    cdef Described word
    cdef Description next      # of the same form
    cdef str spelling          # these two own what `word` points into
    cdef Buffer guesses


@cython.no_gc
cdef class Record:
    cdef Description descriptions
    cdef uint8_t case
    cdef public bint hidden
    cdef readonly str form, spelling
    cdef public object forced


@cython.final
cdef class Records:
    cdef dict records
    cdef Py_ssize_t size

    cdef Record find(self, form)
    cdef Record _keep(self, str form, Record record)
