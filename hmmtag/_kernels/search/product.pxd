cimport cython
from libc.stdint cimport int32_t, uint64_t

from hmmtag._kernels.search.dense cimport Blocks, DenseSearch
from hmmtag._kernels.support.buffer cimport Buffer
from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.search.lattice cimport Candidate, Column
from hmmtag._kernels.search.transitions cimport Table
from hmmtag._kernels.search.sparse cimport Search, SparseSearch
from hmmtag._kernels.words.context cimport ContextVoter
from hmmtag._kernels.words.vocabulary cimport Query

cdef struct Ballot:  # the votes on one candidate that pruning has left
    double* posterior  # the unsplit model's, where the result goes too
    double members     # the product of the members' posteriors
    double context     # the context model's score, less the token's best; NaN if it has none


@cython.final
cdef class Product:
    cdef list tables
    cdef Buffer block_buffer
    cdef const Blocks* members
    cdef Py_ssize_t n_members, margin
    cdef const int32_t[::1] state_tag, profile_tag
    cdef const double[::1] state_prior
    cdef KeyTable classes
    cdef ContextVoter context
    cdef double prune, settle, base_power
    cdef Candidate gap

    cdef int32_t profile(self, const uint64_t* endings, int32_t tag) noexcept nogil


@cython.final
cdef class Posteriors:
    cdef double* values    # one for each candidate of the sentence, end to end
    cdef double** of_token  # where each token's begin
    cdef Py_ssize_t size
    cdef Candidate* kept   # the candidates that pruning has left, with tags for states
    cdef Ballot* ballots   # one for each of those
    cdef Column* narrow    # each token's among them
    cdef Buffer value_buffer, token_buffer, kept_buffer, ballot_buffer, column_buffer
    cdef Buffer votes, described, scores
    cdef DenseSearch dense

    cdef int compute(
        self, SparseSearch trellis, const Table* table, const Column* columns, Py_ssize_t n,
        Search search
    ) except -1 nogil
    cdef int refine(
        self, Product product, const Column* columns, const Query* words, Py_ssize_t n,
        bint caseless, bint exact
    ) except -1 nogil
    cdef Py_ssize_t _prune(
        self, Product product, const Column* columns, Py_ssize_t n, double prune
    ) except -1 nogil
    cdef int _ask_context(
        self, ContextVoter voter, const Query* words, Py_ssize_t n, bint caseless
    ) except -1 nogil
    cdef void _settle(self, Py_ssize_t n, double settle) noexcept nogil
    cdef int _ask_members(self, Product product, Py_ssize_t n, Py_ssize_t margin) except -1 nogil
    cdef void _count_votes(self, Product product, Ballot* ballots, Py_ssize_t n) noexcept nogil


cdef inline Py_ssize_t argmax(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(1, n):
        best = i if values[i] > values[best] else best
    return best
