cimport cython
from libc.stdint cimport uint8_t

from hmmtag._lattice._sparse cimport SparseSearch
from hmmtag._lattice._layout cimport TransitionTable
from hmmtag._util._memory cimport Buffer
from hmmtag._util._memory cimport KeyTable
from hmmtag._tokeniser._paragraph cimport CutExamples, Exceptions
from hmmtag._tokeniser._paragraph cimport FeatureKeys, Lexicon, Passage
from hmmtag._loglinear._classifier cimport Classifier

cpdef enum:  # the place of an atom in its token
    ALONE
    FIRST
    LAST
    MIDDLE
    PLACES

cpdef enum:  # what training knows of a character
    STARTS_TOKEN = 1
    STARTS_SENTENCE = 2


@cython.final
cdef class TokenFinder:
    cdef Lexicon lexicon
    cdef KeyTable choices
    cdef Classifier classifier
    cdef TransitionTable transitions
    cdef SparseSearch search
    cdef Buffer word_buffer, candidate_buffer, column_buffer, path_buffer

    cdef int cut(self, Passage passage) except -1 nogil
    cdef int collect(
        self, Passage passage, const uint8_t* marks, CutExamples examples
    ) except -1 nogil
    cdef int _make_atoms(self, Passage passage) except -1 nogil
    cdef int _match_words(self, Passage passage, Py_ssize_t first, Py_ssize_t n) except -1 nogil
    cdef void _features(
        self, Passage passage, Py_ssize_t first, Py_ssize_t i, FeatureKeys* f
    ) noexcept nogil
    cdef int _tag(self, Passage passage, Py_ssize_t first, Py_ssize_t n) except -1 nogil


cdef int count_gaps(
    Passage passage, const uint8_t* marks, Exceptions firm, Exceptions loose, Exceptions spelled
) except -1 nogil
