cimport cython
from libc.stdint cimport int32_t, int64_t

from hmmtag._kernels.support.buffer cimport Buffer

cdef struct Candidate:
    double weight    # the emission weight, P(word | state)
    int32_t state
    int32_t profile  # for dense.pyx: which vector spreads the weight over substates

cdef struct Column:  # the candidates of one token
    const Candidate* candidates
    Py_ssize_t size


@cython.final
cdef class Lattice:
    cdef readonly object row_start, candidates, tokens, sentence_start
    cdef const int64_t[::1] _row_start
    cdef const Candidate[::1] _candidates
    cdef const int32_t[::1] _tokens
    cdef const int64_t[::1] _sentence_start
    cdef Py_ssize_t n_sentences

    cdef Py_ssize_t length(self, Py_ssize_t sentence) noexcept nogil
    cdef void write_columns(self, Py_ssize_t sentence, Column* columns) noexcept nogil
    cdef const Column* columns(self, Py_ssize_t sentence, Buffer* buffer) except NULL nogil
