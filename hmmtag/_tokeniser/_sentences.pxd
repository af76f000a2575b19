cimport cython
from libc.stdint cimport uint8_t

from hmmtag._loglinear._classifier cimport Classifier
from hmmtag._tokeniser._paragraph cimport (
    Examples, ExceptionCounts, KnownWordIndex, ParagraphBuffer, Segment,
)
from hmmtag._util._memory cimport Buffer, KeyTable


@cython.final
cdef class SentenceFinder:
    cdef KeyTable unambiguous
    cdef Classifier classifier
    cdef float threshold
    cdef bint from_format_2
    cdef KnownWordIndex known
    cdef Buffer buffer
    cdef Segment* tokens  # those of the paragraph that the model sees

    cdef int segment(self, ParagraphBuffer paragraph) except -1 nogil
    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* gold, Examples examples,
        ExceptionCounts ends,
    ) except -1 nogil
    cdef Py_ssize_t _copy_for_model(self, ParagraphBuffer paragraph) except -1 nogil
    cdef void _copy_back(self, ParagraphBuffer paragraph, Py_ssize_t n) noexcept nogil
