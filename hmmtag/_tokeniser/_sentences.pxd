cimport cython
from libc.stdint cimport uint8_t

from hmmtag._util._memory cimport KeyTable
from hmmtag._tokeniser._paragraph cimport CutExamples, Exceptions
from hmmtag._tokeniser._paragraph cimport Passage
from hmmtag._loglinear._classifier cimport Classifier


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
