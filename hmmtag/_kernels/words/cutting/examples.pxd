cimport cython
from libc.stdint cimport uint64_t

from hmmtag._kernels.support.buffer cimport Buffer
from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.cutting.passage cimport FeatureKeys
from hmmtag._kernels.words.loglinear cimport FeatureLists


@cython.final
cdef class CutExamples:
    cdef readonly FeatureLists features
    cdef Buffer label_buffer

    cdef int add(self, const FeatureKeys* features, int label) except -1 nogil


@cython.final
cdef class Exceptions:
    cdef KeyTable cases, exceptions

    cdef int add(self, uint64_t context, bint exception) except -1 nogil
