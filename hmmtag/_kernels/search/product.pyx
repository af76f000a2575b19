"""The posteriors of a sentence's candidates, and their product over the members of a split model.

    score(tag) = P_unsplit(tag)^base_power PRODUCT_m P_m(tag)^((1 - base_power) / members)
"""

cimport cython
from libc.math cimport INFINITY, pow
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from hmmtag._kernels.search.dense cimport Blocks, BlockTable, DenseSearch
from hmmtag._kernels.support.buffer cimport reserve
from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.search.lattice cimport Candidate, Column
from hmmtag._kernels.words.spelling cimport combine
from hmmtag._kernels.search.transitions cimport Table
from hmmtag._kernels.search.sparse cimport Search, SparseSearch
from hmmtag._kernels.words.vocabulary cimport Query


@cython.final
cdef class Product:
    """What a split model adds to the unsplit one. It never changes.

    members: BlockTables whose blocks are tags. state_tag: int32, the tag of each state.
    state_prior: float64, which turns an emission weight back into P(word, tag).
    classes: a key of `class_keys` -> a profile. profile_tag: int32, the tag of each profile.
    The members see only the candidates whose posterior is at least prune times the best.
    """

    def __init__(
        self, *, members, state_tag, state_prior, KeyTable classes not None, profile_tag, prune,
        base_power,
    ):
        self.tables, self.state_tag, self.state_prior = list(members), state_tag, state_prior
        self.classes, self.profile_tag = classes, profile_tag
        self.prune, self.base_power = prune, base_power
        self.n_members = len(self.tables)
        cdef Blocks* blocks = <Blocks*>reserve(&self.block_buffer, self.n_members * sizeof(Blocks))
        cdef Py_ssize_t m
        for m in range(self.n_members):
            blocks[m] = (<BlockTable?>self.tables[m]).blocks
        self.members = blocks

    def __dealloc__(self):
        free(self.block_buffer.data)

    cdef int32_t profile(self, const uint64_t* endings, int32_t tag) noexcept nogil:
        """The profile of an unknown word with these `ending_keys`. Profile t is tag t's own."""
        cdef int32_t profile = find(&self.classes.table, combine(endings[1], tag))
        if profile < 0:
            profile = find(&self.classes.table, combine(endings[0], tag))
        return profile if profile >= 0 and self.profile_tag[profile] == tag else tag


@cython.final
cdef class Posteriors:
    """The workspace of one thread."""

    def __cinit__(self):
        self.dense = DenseSearch()

    def __dealloc__(self):
        free(self.value_buffer.data)
        free(self.token_buffer.data)
        free(self.kept.data)
        free(self.kept_columns.data)
        free(self.kept_places.data)
        free(self.votes.data)

    cdef int compute(
        self, SparseSearch trellis, const Table* table, const Column* columns, Py_ssize_t n,
        Search search
    ) except -1 nogil:
        """Set of_token[i][c] to the posterior of candidate c of token i."""
        cdef Py_ssize_t i, size = 0
        for i in range(n):
            size += columns[i].size
        self.size = size
        self.values = <double*>reserve(&self.value_buffer, size * sizeof(double))
        self.of_token = <double**>reserve(&self.token_buffer, n * sizeof(double*))
        memset(self.values, 0, size * sizeof(double))
        for i in range(n):
            self.of_token[i] = self.of_token[i - 1] + columns[i - 1].size if i else self.values
        trellis.forward(table, columns, n, search)
        return trellis.backward(table, columns, n, search, self.of_token, None)

    cdef int refine(
        self, Product product, const Column* columns, const Query* words, Py_ssize_t n,
        bint caseless, bint exact
    ) except -1 nogil:
        """After `compute`, replace the posteriors by the scores above, scaled to sum to one."""
        cdef Candidate* kept = <Candidate*>reserve(&self.kept, self.size * sizeof(Candidate))
        cdef double** places = <double**>reserve(&self.kept_places, self.size * sizeof(double*))
        cdef Column* narrow = <Column*>reserve(&self.kept_columns, n * sizeof(Column))
        cdef double* votes = <double*>reserve(&self.votes, 2 * self.size * sizeof(double))
        cdef double* scores = votes + self.size
        cdef double* own
        cdef Candidate candidate
        cdef Py_ssize_t i, c, m, k = 0, n_kept = 0
        cdef double floor, total, member_power = (1.0 - product.base_power) / product.n_members

        for i in range(n):
            own = self.of_token[i]
            floor = 0.0 if exact else product.prune * own[argmax(own, columns[i].size)]
            narrow[i] = Column(kept + n_kept, 0)
            for c in range(columns[i].size):
                if own[c] < floor:
                    own[c] = 0.0
                    continue
                candidate = columns[i].candidates[c]
                kept[n_kept] = Candidate(candidate.weight * product.state_prior[candidate.state],
                                         product.state_tag[candidate.state], candidate.profile)
                places[n_kept], scores[n_kept] = &own[c], 1.0
                n_kept += 1
                narrow[i].size += 1

        for m in range(product.n_members if n_kept > n else 0):
            self.dense.forward(&product.members[m], narrow, n)
            if self.dense.log_total > -INFINITY:
                self.dense.backward(&product.members[m], n, votes, None)
                for c in range(n_kept):
                    scores[c] *= votes[c]

        for i in range(n):
            if narrow[i].size == 1:
                places[k][0] = 1.0
            else:
                total = 0.0
                for c in range(k, k + narrow[i].size):
                    scores[c] = pow(scores[c], member_power) * pow(places[c][0], product.base_power)
                    total += scores[c]
                for c in range(k, k + narrow[i].size if total > 0.0 else k):
                    places[c][0] = scores[c] / total
            k += narrow[i].size
        return 0
