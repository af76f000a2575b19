"""Seeded random models and lattices, in the kernels' form and in a plain one."""

from itertools import pairwise

import numpy as np
from brute_force import Paths, as_trigrams, sparse_rows

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._dense import BlockTable
from hmmtag._lattice._layout import CountAccumulator, Lattice, add_rows, make_candidates
from hmmtag._lattice.transitions import Transitions, Trigrams
from hmmtag._util.arrays import starts


def random_transitions(random, order, size, zeros):
    """Return Transitions, and the same probabilities as a dense table [a, b, c]."""
    bigram = sparse_rows(random, (size, size), zeros)
    if order == 2:
        return Transitions(bigram), as_trigrams(bigram)
    table = as_trigrams(bigram).reshape(-1, size).copy()
    contexts = np.flatnonzero(random.random(size * size) < 0.6)
    backoff = random.uniform(0.1, 0.9, len(contexts)) * (random.random(len(contexts)) >= zeros)
    extra = sparse_rows(random, (len(contexts), size), 0.5) * (1 - backoff)[:, None]
    table[contexts] = backoff[:, None] * table[contexts] + extra
    owner, followers = np.nonzero(extra)
    start = starts(np.count_nonzero(extra, axis=1))
    seen = Trigrams(contexts, backoff, start, followers.astype(np.int32), extra[owner, followers])
    return Transitions(bigram, seen), table.reshape(size, size, size)


def lattice_of(rows, sentences):
    """rows holds (states, weights) or (states, weights, profiles); a token is a row's number."""
    candidates = [make_candidates(weights, states, *rest) for states, weights, *rest in rows]
    return Lattice(
        starts([len(row) for row in candidates]),
        np.concatenate(candidates),
        np.array([token for sentence in sentences for token in sentence], np.int32),
        starts(np.array([len(sentence) for sentence in sentences], np.int64)),
    )


def read_counts(accumulator, order, size, row_start):
    """Return the emission counts, row by row, and a dense array of the transition counts."""
    emissions = np.zeros(row_start[-1])
    add_rows(emissions, row_start, *accumulator.emissions())
    keys, counts = accumulator.transitions()
    transitions = np.zeros(size**order)
    transitions[slice(None) if keys is None else keys] = counts
    rows = [emissions[a:b] for a, b in pairwise(row_start)]
    return rows, transitions.reshape((size,) * order)


class CellCase:
    """A model for the cell-by-cell kernels, with a batch of sentences and all their paths."""

    def __init__(self, random, order, zeros, most_states=6):
        self.order, self.size = order, int(random.integers(2, most_states + 2))
        self.transitions, self.dense = random_transitions(random, order, self.size, zeros)
        self.table, self.rows = self.transitions.table, []
        for _ in range(5):
            states = random.permutation(self.size - 1)[: random.integers(1, 5)]
            weights = random.uniform(0.01, 1, len(states))
            self.rows.append((states, weights * (random.random(len(states)) >= zeros / 3)))
        self.sentences = [random.integers(5, size=n).tolist() for n in random.permutation(6)]
        self.lattice = lattice_of(self.rows, self.sentences)
        self.paths = [Paths(self.dense, [self.rows[t] for t in s]) for s in self.sentences]

    def accumulator(self):
        return CountAccumulator(self.order, self.size, self.lattice.row_start)

    def read(self, accumulator):
        return read_counts(accumulator, self.order, self.size, self.lattice.row_start)

    def of_order(self, triples):
        return triples if self.order == 3 else triples.sum(axis=0)


class BlockCase:
    """A model for the block kernel. Row k < blocks has block k alone; later rows have several."""

    def __init__(self, random, widths, zeros):
        self.first = starts(np.array(widths))
        self.size = int(self.first[-1]) + 1
        self.matrix = sparse_rows(random, (self.size, self.size), zeros)
        n = len(widths)
        self.profiles = [
            random.uniform(0.01, 1, width) * (random.random(width) >= zeros)
            for width in [*widths, *widths]
        ]
        choices = [np.array([k]) for k in range(n)]
        choices += [random.permutation(n)[: random.integers(2, 4)] for _ in range(3)]
        self.rows = [
            (blocks, random.uniform(0.1, 2, len(blocks)), blocks + n * random.integers(2))
            for blocks in choices
        ]
        self.profile_start = starts(np.array([*widths, *widths]))
        self.table = BlockTable(
            self.matrix, self.first, self.profile_start, np.concatenate(self.profiles)
        )

    def column(self, token):
        """The (states, weights) that a token's blocks stand for."""
        blocks, weights, profiles = self.rows[token]
        return (
            np.concatenate([np.arange(self.first[k], self.first[k + 1]) for k in blocks]),
            np.concatenate([w * self.profiles[p] for w, p in zip(weights, profiles, strict=True)]),
        )

    def check(self, sentences, solve, single=False):
        """Compare the kernel with solve(columns) -> (total, posteriors, pair counts)."""
        totals, pairs = [], np.zeros((self.size, self.size))
        emitted = [np.zeros(len(profile)) for profile in self.profiles]
        for sentence in sentences:
            total, posteriors, own_pairs = solve([self.column(token) for token in sentence])
            totals.append(total)
            pairs += own_pairs
            for token, left in zip(sentence, posteriors, strict=True):
                for profile in self.rows[token][2]:
                    own, left = np.split(left, [len(emitted[profile])])
                    emitted[profile] += own

        accumulator = CountAccumulator(2, self.size, self.profile_start)
        lattice, rtol = lattice_of(self.rows, sentences), 3e-6 if single else 1e-11
        scores = passes.forward_backward(self.table, lattice, counts=accumulator, single=single)
        rows, found = read_counts(accumulator, 2, self.size, self.profile_start)
        np.testing.assert_allclose(np.exp(scores), totals, rtol=rtol)
        np.testing.assert_allclose(np.concatenate(rows), np.concatenate(emitted), rtol=rtol)
        np.testing.assert_allclose(found, pairs, rtol=rtol)
        return scores

    def by_enumeration(self, columns):
        paths = Paths(as_trigrams(self.matrix), columns)
        return paths.total, paths.posteriors(), paths.triples().sum(axis=0)

    def by_matrices(self, columns):
        """The textbook recursion, without scaling, for blocks too wide to enumerate."""
        edge = (np.array([self.size - 1]), np.ones(1))
        padded = [edge, *columns, edge]
        steps = [self.matrix[np.ix_(b, c)] * weights for (b, _), (c, weights) in pairwise(padded)]
        alpha, beta = [np.ones(1)], [np.ones(1)]
        for forward, backward in zip(steps, reversed(steps), strict=True):
            alpha.append(alpha[-1] @ forward)
            beta.insert(0, backward @ beta[0])
        total, pairs = alpha[-1][0], np.zeros((self.size, self.size))
        for i, ((b, _), (c, _)) in enumerate(pairwise(padded)):
            pairs[np.ix_(b, c)] += alpha[i][:, None] * steps[i] * beta[i + 1] / (total or 1)
        posteriors = [a * b / (total or 1) for a, b in zip(alpha[1:-1], beta[1:-1], strict=True)]
        return total, posteriors, pairs
