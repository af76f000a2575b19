"""The posteriors of a sentence's candidates, and the vote that a split model takes on them.

    hmms(tag) = P_unsplit(tag)^base_power PRODUCT_m P_m(tag)^((1 - base_power) / members)
    score(tag) = hmms(tag)^(1 - share) P_context(tag)^share

The cheap voters go first, and the others are asked only where a choice is left.
"""

cimport cython
from libc.math cimport INFINITY, NAN, exp, isnan, log
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from hmmtag._kernels.search.dense cimport Blocks, BlockTable, DenseSearch
from hmmtag._kernels.support.buffer cimport reserve
from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.search.lattice cimport Candidate, Column
from hmmtag._kernels.words.context cimport REACH, ContextVoter, Token
from hmmtag._kernels.words.loglinear cimport MOST_FEATURES
from hmmtag._kernels.words.spelling cimport combine
from hmmtag._kernels.search.transitions cimport Table
from hmmtag._kernels.search.sparse cimport Search, SparseSearch
from hmmtag._kernels.words.vocabulary cimport Query

cdef enum:
    EVERYWHERE = 1 << 30  # a margin

cdef double TINY = 1e-300  # keeps a logarithm finite


@cython.final
cdef class Product:
    """What a split model adds to the unsplit one. It never changes.

    members: BlockTables whose blocks are the tags and then a gap, which stands for any tokens.
    context: a ContextVoter, or None. state_tag: int32, the tag of each state.
    state_prior: float64, which turns an emission weight back into P(word, tag).
    classes: a key of `class_keys` -> a profile. profile_tag: int32, the tag of each profile.
    A candidate drops out if its posterior is below prune times its token's best, or if its
    posterior times the context model's is below settle times the best. The members read only the
    tokens within margin of one that still has a choice; if margin is None, they read all.
    """

    def __init__(
        self, *, members, ContextVoter context, state_tag, state_prior, KeyTable classes not None,
        profile_tag, prune, settle, margin, base_power,
    ):
        self.tables, self.state_tag, self.state_prior = list(members), state_tag, state_prior
        self.context, self.classes, self.profile_tag = context, classes, profile_tag
        self.prune, self.settle, self.base_power = prune, settle, base_power
        self.margin = EVERYWHERE if margin is None else margin
        self.n_members = len(self.tables)
        cdef Blocks* blocks = <Blocks*>reserve(&self.block_buffer, self.n_members * sizeof(Blocks))
        cdef Py_ssize_t m
        for m in range(self.n_members):
            blocks[m] = (<BlockTable?>self.tables[m]).blocks
        self.members = blocks
        self.gap = Candidate(1.0, blocks.n_blocks - 1, len(profile_tag))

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
        free(self.kept_buffer.data)
        free(self.ballot_buffer.data)
        free(self.column_buffer.data)
        free(self.votes.data)
        free(self.described.data)
        free(self.scores.data)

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
        cdef Py_ssize_t i
        if self._prune(product, columns, n, 0.0 if exact else product.prune) > n:
            if product.context is not None:
                self._ask_context(product.context, words, n, caseless)
                if not exact:
                    self._settle(n, product.settle)
            self._ask_members(product, n, EVERYWHERE if exact else product.margin)
        for i in range(n):
            self._count_votes(
                product, self.ballots + (self.narrow[i].candidates - self.kept), self.narrow[i].size
            )
        return 0

    cdef Py_ssize_t _prune(
        self, Product product, const Column* columns, Py_ssize_t n, double prune
    ) except -1 nogil:
        """Keep the likely candidates, and return their number."""
        self.kept = <Candidate*>reserve(&self.kept_buffer, self.size * sizeof(Candidate))
        self.ballots = <Ballot*>reserve(&self.ballot_buffer, self.size * sizeof(Ballot))
        self.narrow = <Column*>reserve(&self.column_buffer, 2 * n * sizeof(Column))
        cdef Candidate candidate
        cdef double* own
        cdef double floor
        cdef Py_ssize_t i, c, first, k = 0
        for i in range(n):
            own, first = self.of_token[i], k
            floor = prune * own[argmax(own, columns[i].size)]
            for c in range(columns[i].size):
                if own[c] < floor:
                    own[c] = 0.0
                    continue
                candidate = columns[i].candidates[c]
                self.kept[k] = Candidate(candidate.weight * product.state_prior[candidate.state],
                                         product.state_tag[candidate.state], candidate.profile)
                self.ballots[k] = Ballot(&own[c], 1.0, NAN)
                k += 1
            self.narrow[i] = Column(self.kept + first, k - first)
        return k

    cdef int _ask_context(
        self, ContextVoter voter, const Query* words, Py_ssize_t n, bint caseless
    ) except -1 nogil:
        cdef Token* tokens = <Token*>reserve(&self.described, n * sizeof(Token))
        cdef float* scores = <float*>reserve(
            &self.scores, voter.classifier.n_labels * sizeof(float)
        )
        cdef uint64_t[MOST_FEATURES] keys
        cdef Ballot* ballots
        cdef Column column
        cdef Py_ssize_t i, j, c, best
        cdef int32_t label
        cdef double top
        for i in range(n):
            column, best = self.narrow[i], 0
            ballots = self.ballots + (column.candidates - self.kept)
            for c in range(1, column.size):
                best = c if ballots[c].posterior[0] > ballots[best].posterior[0] else best
            tokens[i].tag, tokens[i].described = column.candidates[best].state, False
        for i in range(n):
            column = self.narrow[i]
            if column.size == 1:
                continue
            for j in range(max(i - REACH, 0), min(i + REACH + 1, n)):
                if not tokens[j].described:
                    voter.features.describe(words[j].text, caseless, &tokens[j])
            voter.classifier.score(keys, voter.features.write(tokens, n, i, keys), scores)
            ballots, top = self.ballots + (column.candidates - self.kept), -INFINITY
            for c in range(column.size):
                label = voter.label_of[column.candidates[c].state]
                if label >= 0:
                    ballots[c].context = scores[label]
                    top = max(top, ballots[c].context)
            for c in range(column.size):
                ballots[c].context -= top
        return 0

    cdef void _settle(self, Py_ssize_t n, double settle) noexcept nogil:
        """Drop the candidates that the two voters so far leave no hope. NaN drops none."""
        cdef Py_ssize_t i, c, first, k
        cdef double best
        for i in range(n):
            if self.narrow[i].size == 1:
                continue
            first = k = self.narrow[i].candidates - self.kept
            best = 0.0
            for c in range(first, first + self.narrow[i].size):
                self.ballots[c].members = (
                    self.ballots[c].posterior[0] * exp(self.ballots[c].context)
                )
                if self.ballots[c].members > best:
                    best = self.ballots[c].members
            for c in range(first, first + self.narrow[i].size):
                if self.ballots[c].members < settle * best:
                    self.ballots[c].posterior[0] = 0.0
                else:
                    self.kept[k], self.ballots[k] = self.kept[c], self.ballots[c]
                    self.ballots[k].members = 1.0
                    k += 1
            self.narrow[i].size = k - first

    cdef int _ask_members(self, Product product, Py_ssize_t n, Py_ssize_t margin) except -1 nogil:
        """Each member reads the sentence with a gap for every stretch that is far from a choice."""
        cdef double* votes = <double*>reserve(&self.votes, self.size * sizeof(double))
        cdef Column* read = self.narrow + n
        cdef Ballot* ballots
        cdef Py_ssize_t i, j, c, m, k, length = 0, done = 0
        for i in range(n):
            if self.narrow[i].size == 1:
                continue
            if i - margin > done + 1:  # a gap for one token would save nothing
                read[length], done = Column(&product.gap, 1), i - margin
                length += 1
            for j in range(done, min(i + margin + 1, n)):
                read[length], done = self.narrow[j], j + 1
                length += 1
        if length and done < n:
            read[length] = Column(&product.gap, 1)
            length += 1

        for m in range(product.n_members if length else 0):
            self.dense.forward(&product.members[m], read, length)
            if self.dense.log_total == -INFINITY:
                continue
            self.dense.backward(&product.members[m], length, votes, None)
            k = 0
            for i in range(length):
                if read[i].size > 1:
                    ballots = self.ballots + (read[i].candidates - self.kept)
                    for c in range(read[i].size):
                        ballots[c].members *= votes[k + c]
                k += read[i].size
        return 0

    cdef void _count_votes(self, Product product, Ballot* ballots, Py_ssize_t n) noexcept nogil:
        """Give one token's candidates their scores.

        A tag that the context model never saw keeps the share that the HMMs give it.
        """
        if n == 1:
            ballots.posterior[0] = 1.0
            return
        cdef double member_power = (1.0 - product.base_power) / product.n_members
        cdef double hmms, total = 0.0, before = 0.0, after = 0.0
        cdef Py_ssize_t c
        for c in range(n):  # from here on, members is hmms(tag) and context is score(tag)
            hmms = member_power * log(ballots[c].members + TINY)
            hmms += product.base_power * log(ballots[c].posterior[0] + TINY)
            ballots[c].members = exp(hmms)
            total += ballots[c].members
            if not isnan(ballots[c].context):
                ballots[c].context = exp(hmms + product.context.share * (ballots[c].context - hmms))
                before, after = before + ballots[c].members, after + ballots[c].context
        for c in range(n):
            if after > 0.0 and not isnan(ballots[c].context):
                ballots[c].members = before * (ballots[c].context / after)
            ballots[c].posterior[0] = ballots[c].members / total
