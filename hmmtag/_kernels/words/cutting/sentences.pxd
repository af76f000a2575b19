cimport cython
from libc.stdint cimport uint8_t

from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.cutting.examples cimport CutExamples, Exceptions
from hmmtag._kernels.words.cutting.passage cimport Passage
from hmmtag._kernels.words.loglinear cimport Classifier


@cython.final
cdef class SentenceFinder:
    cdef KeyTable settled
    cdef Classifier classifier
    cdef float threshold

    cdef void cut(self, Passage passage) noexcept nogil
    cdef int collect(
        self, Passage passage, const uint8_t* marks, CutExamples examples
    ) except -1 nogil


cdef int count_ends(Passage passage, const uint8_t* marks, Exceptions ends) except -1 nogil
