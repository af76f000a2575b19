cimport cython
from libc.stdint cimport uint8_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport Examples, ExceptionCounts, ParagraphBuffer
from hmmtag._util._memory cimport KeyTable


@cython.final
cdef class SentenceFinder:
    cdef KeyTable unambiguous
    cdef Classifier classifier
    cdef float threshold

    cdef void segment(self, ParagraphBuffer paragraph) noexcept nogil
    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* marks, Examples examples
    ) except -1 nogil


cdef int count_ends(
    ParagraphBuffer paragraph, const uint8_t* marks, ExceptionCounts ends
) except -1 nogil
