cimport cython
from libc.stdint cimport int32_t

from hmmtag._lattice._dense cimport Blocks, DenseSearch
from hmmtag._lattice._layout cimport Candidate, Column, Table
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._tagger._context cimport ContextVoter
from hmmtag._tagger._records cimport Described
from hmmtag._util._memory cimport Buffer, KeyTable
from hmmtag._words._spelling cimport Text

cdef enum:
    NO_PROFILE = -1  # the profile of an unknown word's candidate, until a member needs it

cdef struct EnsembleScore:  # the votes on one candidate that pruning has left
    double* posterior  # the unsplit model's, where the result goes too
    double hmms        # log hmms(tag), from the HMMs that have voted so far
    double context     # log P_context(tag), up to a constant; NaN for a tag that it never saw


@cython.final
cdef class Product:
    cdef list tables
    cdef Buffer block_buffer
    cdef const Blocks* members
    cdef Py_ssize_t n_members, window
    cdef const int32_t[::1] state_tag, profile_tag
    cdef const double[::1] state_prior
    cdef KeyTable classes
    cdef ContextVoter context
    cdef double prune, log_margin, base_power, member_power, share
    cdef Candidate gap

    cdef void give_profiles(self, Text word, Candidate* candidates, Py_ssize_t n) noexcept nogil


@cython.final
cdef class Posteriors:
    cdef double* values     # the posteriors of all the candidates, end to end
    cdef double** of_token  # where each token's posteriors begin among the values
    cdef Py_ssize_t size    # the number of values
    cdef Candidate* kept    # the candidates that pruning has left, with tags in place of states
    cdef EnsembleScore* ensemble  # one for each kept candidate
    cdef Column* narrow     # the kept candidates of each token
    cdef Column* read       # the columns that the next member reads, with gaps for the others
    cdef Buffer value_buffer, token_buffer, kept_buffer, ensemble_buffer, column_buffer
    cdef Buffer votes, tokens, scores
    cdef DenseSearch dense

    cdef int compute(
        self, SparseSearch trellis, const Table* table, const Column* columns,
        const Py_ssize_t* start, Py_ssize_t n_sentences, Search search
    ) except -1 nogil
    cdef int refine(
        self, Product product, const Column* columns, Described** words, const Py_ssize_t* start,
        Py_ssize_t n_sentences, bint exact
    ) except -1 nogil
    cdef Py_ssize_t _prune(
        self, Product product, const Column* columns, Py_ssize_t n, double prune
    ) except -1 nogil
    cdef int _score_by_context(
        self, ContextVoter voter, Described** words, const Column* narrow, Py_ssize_t n
    ) except -1 nogil
    cdef void _drop_losers(self, Py_ssize_t n, double share, double lead) noexcept nogil
    cdef Py_ssize_t _fill_windows(
        self, Product product, Described** words, const Column* narrow, Py_ssize_t n,
        Py_ssize_t window
    ) noexcept nogil
    cdef int _score_by_member(
        self, const Blocks* member, Py_ssize_t length, double power
    ) except -1 nogil


cdef inline Py_ssize_t argmax(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(1, n):
        best = i if values[i] > values[best] else best
    return best
