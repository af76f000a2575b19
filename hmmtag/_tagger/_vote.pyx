"""The posteriors of a sentence's candidates, and the vote that a split model takes on them.

    hmms(tag) = P_unsplit(tag)^base_power PRODUCT_m P_m(tag)^((1 - base_power) / members)
    score(tag) = hmms(tag)^(1 - share) P_context(tag)^share

The cheap voters go first, and the others are asked only where a choice is left.
"""

cimport cython
from libc.math cimport INFINITY, NAN, exp, isnan, log
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset

from hmmtag._lattice._dense cimport Blocks, BlockTable, DenseSearch
from hmmtag._lattice._layout cimport Candidate, Column, Table
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._tagger._context cimport ContextVoter, Sentence, TokenInfo
from hmmtag._tagger._records cimport Described
from hmmtag._util._memory cimport KeyTable, find, prefetch, reserve
from hmmtag._words._spelling cimport Text, combine, ending_keys

cdef double TINY = 1e-300  # keeps a logarithm finite


@cython.final
cdef class Product:
    """What a split model adds to the unsplit one. It never changes.

    members: BlockTables whose blocks are the tags and then a gap, which stands for any tokens.
    context: a ContextVoter, or None. state_tag: int32, the tag of each state.
    state_prior: float64, which turns an emission weight back into P(word, tag).
    classes: a key of `class_keys` -> a profile. profile_tag: int32, the tag of each profile.
    prune, pruning_margin, window: how much of the vote may be skipped; see substates.py.
    """

    def __init__(
        self, *, members, ContextVoter context, state_tag, state_prior, KeyTable classes not None,
        profile_tag, prune, pruning_margin, window, base_power,
    ):
        self.tables, self.state_tag, self.state_prior = list(members), state_tag, state_prior
        self.context, self.classes, self.profile_tag = context, classes, profile_tag
        self.prune, self.log_margin, self.window = prune, log(pruning_margin), window
        self.n_members, self.share = len(self.tables), 0.0 if context is None else context.share
        self.base_power, self.member_power = base_power, (1.0 - base_power) / self.n_members
        cdef Blocks* blocks = <Blocks*>reserve(self.block_buffer, self.n_members * sizeof(Blocks))
        cdef Py_ssize_t m
        for m in range(self.n_members):
            blocks[m] = (<BlockTable?>self.tables[m]).blocks
        self.members = blocks
        self.gap = Candidate(1.0, blocks.n_blocks - 1, len(profile_tag))

    def __cinit__(self):
        self.block_buffer = Buffer()

    cdef void give_profiles(self, Text word, Candidate* candidates, Py_ssize_t n) noexcept nogil:
        """Give an unknown word's candidates their profiles. The default for tag t is profile t."""
        if candidates.profile != NO_PROFILE:
            return
        cdef uint64_t[2] endings
        cdef int32_t tag, found
        cdef Py_ssize_t c
        ending_keys(word, endings)
        for c in range(n):
            tag = candidates[c].state
            found = find(&self.classes.table, combine(endings[1], tag))
            if found < 0:
                found = find(&self.classes.table, combine(endings[0], tag))
            candidates[c].profile = found if found >= 0 and self.profile_tag[found] == tag else tag


@cython.final
cdef class Posteriors:
    """The workspace of one thread."""

    def __cinit__(self):
        self.value_buffer, self.token_buffer, self.kept_buffer = Buffer(), Buffer(), Buffer()
        self.ensemble_buffer, self.column_buffer, self.votes = Buffer(), Buffer(), Buffer()
        self.tokens, self.scores = Buffer(), Buffer()
        self.dense = DenseSearch()

    cdef int compute(
        self, SparseSearch trellis, const Table* table, const Column* columns,
        const Py_ssize_t* start, Py_ssize_t n_sentences, Search search
    ) except -1 nogil:
        """Set of_token[i][c] to the posterior of candidate c of token i.

        Sentence s has the tokens start[s] <= i < start[s + 1].
        """
        cdef Py_ssize_t s, i, size = 0, n = start[n_sentences]
        for i in range(n):
            size += columns[i].size
        self.size = size
        self.values = <double*>reserve(self.value_buffer, size * sizeof(double))
        self.of_token = <double**>reserve(self.token_buffer, n * sizeof(double*))
        memset(self.values, 0, size * sizeof(double))
        for i in range(n):
            self.of_token[i] = self.of_token[i - 1] + columns[i - 1].size if i else self.values
        for s in range(n_sentences):
            for i in range(start[s + 1], start[min(s + 2, n_sentences)]):
                prefetch(columns[i].candidates)
            i, n = start[s], start[s + 1] - start[s]
            trellis.forward(table, columns + i, n, search)
            trellis.backward(table, columns + i, n, search, self.of_token + i, None)
        return 0

    cdef int refine(
        self, Product product, const Column* columns, Described** words, const Py_ssize_t* start,
        Py_ssize_t n_sentences, bint exact
    ) except -1 nogil:
        """After `compute`, replace the posteriors by the scores above, scaled to sum to one.

        A candidate that a shortcut drops is marked by a value of zero or less: minus its odds
        against its token's best candidate at that time. Each voter reads all the sentences before
        the next one begins, so that its tables stay in the processor's cache.
        """
        cdef bint thorough = exact or product.context is None
        cdef double lead, power = (1.0 - product.share) * product.member_power
        cdef Py_ssize_t s, i, m, n, length, n_tokens = start[n_sentences]
        self._prune(product, columns, n_tokens, 0.0 if exact else product.prune)
        for s in range(n_sentences if product.context is not None else 0):
            i, n = start[s], start[s + 1] - start[s]
            self._score_by_context(product.context, words + i, self.narrow + i, n)
        for m in range(product.n_members):
            if not thorough:
                lead = (product.n_members - m) * power * product.log_margin
                self._drop_losers(n_tokens, product.share, lead)
            for s in range(n_sentences):
                i, n = start[s], start[s + 1] - start[s]
                length = self._fill_windows(
                    product, words + i, self.narrow + i, n, n if thorough else product.window
                )
                if length:
                    self._score_by_member(&product.members[m], length, product.member_power)
        for i in range(n_tokens):
            _set_posteriors(
                self.ensemble + (self.narrow[i].candidates - self.kept), self.narrow[i].size,
                product.share,
            )
        return 0

    cdef Py_ssize_t _prune(
        self, Product product, const Column* columns, Py_ssize_t n, double prune
    ) except -1 nogil:
        """Keep the likely candidates, and return their number."""
        self.kept = <Candidate*>reserve(self.kept_buffer, self.size * sizeof(Candidate))
        self.ensemble = <EnsembleScore*>reserve(
            self.ensemble_buffer, self.size * sizeof(EnsembleScore)
        )
        self.narrow = <Column*>reserve(self.column_buffer, 2 * n * sizeof(Column))
        self.read = self.narrow + n
        cdef Candidate candidate
        cdef double* own
        cdef double best, unsplit
        cdef Py_ssize_t i, c, first, k = 0
        for i in range(n):
            own, first = self.of_token[i], k
            best = own[argmax(own, columns[i].size)]
            for c in range(columns[i].size):
                if own[c] < prune * best:
                    own[c] /= -best
                    continue
                candidate = columns[i].candidates[c]
                self.kept[k] = Candidate(candidate.weight * product.state_prior[candidate.state],
                                         product.state_tag[candidate.state], candidate.profile)
                self.ensemble[k] = EnsembleScore(&own[c], 0.0, NAN)
                k += 1
            self.narrow[i] = Column(self.kept + first, k - first)
            for c in range(first, k if k - first > 1 else first):
                unsplit = self.ensemble[c].posterior[0]
                self.ensemble[c].hmms = product.base_power * log(unsplit + TINY)
        return k

    cdef int _score_by_context(
        self, ContextVoter voter, Described** words, const Column* narrow, Py_ssize_t n
    ) except -1 nogil:
        cdef TokenInfo** tokens = <TokenInfo**>reserve(
            self.tokens, n * (sizeof(TokenInfo*) + sizeof(int32_t))
        )
        cdef int32_t* likeliest = <int32_t*>(tokens + n)  # each token's label by the unsplit model
        cdef float* scores = <float*>reserve(self.scores, 3 * self.size * sizeof(float))
        cdef int32_t* labels = <int32_t*>(scores + 2 * self.size)
        cdef EnsembleScore* ensemble
        cdef Column column
        cdef Py_ssize_t i, c, best
        for i in range(n):
            column, best, tokens[i] = narrow[i], 0, words[i].token
            prefetch(tokens[i])
            prefetch(tokens[i].sums)
            ensemble = self.ensemble + (column.candidates - self.kept)
            for c in range(1, column.size):
                best = c if ensemble[c].posterior[0] > ensemble[best].posterior[0] else best
            likeliest[i] = voter.label_of[column.candidates[best].state]
        for i in range(n):
            column = narrow[i]
            if column.size == 1:
                continue
            for c in range(column.size):
                labels[c] = max(voter.label_of[column.candidates[c].state], 0)
            voter.score(Sentence(tokens, likeliest, n), i, labels, column.size, scores)
            ensemble = self.ensemble + (column.candidates - self.kept)
            for c in range(column.size):
                if voter.label_of[column.candidates[c].state] >= 0:
                    ensemble[c].context = scores[c]
        return 0

    cdef void _drop_losers(self, Py_ssize_t n, double share, double lead) noexcept nogil:
        """Drop the candidates whose log score is more than lead behind their token's best."""
        cdef Py_ssize_t i, c, first, last, k
        cdef double best, total
        for i in range(n):
            if self.narrow[i].size == 1:
                continue
            first = k = self.narrow[i].candidates - self.kept
            last, best, total = first + self.narrow[i].size, -INFINITY, 0.0
            for c in range(first, last):
                best = max(best, _score(&self.ensemble[c], share))
                total += self.ensemble[c].context
            if isnan(total):  # the scores cannot be compared yet
                continue
            for c in range(first, last):
                if _score(&self.ensemble[c], share) < best - lead:
                    self.ensemble[c].posterior[0] = -exp(_score(&self.ensemble[c], share) - best)
                else:
                    self.kept[k], self.ensemble[k] = self.kept[c], self.ensemble[c]
                    k += 1
            self.narrow[i].size = k - first

    cdef Py_ssize_t _fill_windows(
        self, Product product, Described** words, const Column* narrow, Py_ssize_t n,
        Py_ssize_t window
    ) noexcept nogil:
        """Fill `read` with the tokens near a choice, and a gap for each stretch of others.

        Return its length, which is 0 if no choice is left.
        """
        cdef Py_ssize_t i, j, length = 0, done = 0
        for i in range(n):
            if narrow[i].size == 1:
                continue
            if i - window > done:
                self.read[length], done = Column(&product.gap, 1), i - window
                length += 1
            for j in range(done, min(i + window + 1, n)):
                product.give_profiles(
                    words[j].text, <Candidate*>narrow[j].candidates, narrow[j].size
                )
                self.read[length], done = narrow[j], j + 1
                length += 1
        if length and done < n:
            self.read[length] = Column(&product.gap, 1)
            length += 1
        return length

    cdef int _score_by_member(
        self, const Blocks* member, Py_ssize_t length, double power
    ) except -1 nogil:
        cdef double* votes = <double*>reserve(self.votes, self.size * sizeof(double))
        cdef EnsembleScore* ensemble
        cdef Py_ssize_t i, c
        self.dense.forward(member, self.read, length)
        if self.dense.log_total == -INFINITY:
            return 0
        self.dense.backward(member, length, votes, None)
        for i in range(length):
            if self.read[i].size > 1:
                ensemble = self.ensemble + (self.read[i].candidates - self.kept)
                for c in range(self.read[i].size):
                    ensemble[c].hmms += power * log(votes[c] + TINY)
            votes += self.read[i].size
        return 0


cdef inline double _score(const EnsembleScore* score, double share) noexcept nogil:
    return (1.0 - share) * score.hmms + share * score.context


cdef void _set_posteriors(EnsembleScore* ensemble, Py_ssize_t n, double share) noexcept nogil:
    """Give one token's candidates their scores, scaled to sum to one.

    A tag that the context model never saw keeps the share that the HMMs give it.
    """
    if n == 1:
        ensemble.posterior[0] = 1.0
        return
    cdef double scale, total = 0.0, by_hmms = 0.0, by_all = 0.0, best = -INFINITY
    cdef Py_ssize_t c
    for c in range(n):
        ensemble[c].posterior[0] = exp(ensemble[c].hmms)
        total += ensemble[c].posterior[0]
        if not isnan(ensemble[c].context):
            by_hmms += ensemble[c].posterior[0]
            best = max(best, _score(&ensemble[c], share))
    for c in range(n):
        if not isnan(ensemble[c].context):
            ensemble[c].posterior[0] = exp(_score(&ensemble[c], share) - best)
            by_all += ensemble[c].posterior[0]
    for c in range(n):
        scale = 1.0 if isnan(ensemble[c].context) else by_hmms / by_all
        ensemble[c].posterior[0] *= scale / total
