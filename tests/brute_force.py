"""Answers found by listing every path, to hold the recursions against."""

import math
import os

import numpy as np

FUZZ_ROUNDS = int(os.environ.get("HMMTAG_FUZZ_ROUNDS", "250"))


def log(probability):
    return math.log(probability) if probability > 0 else -math.inf


def as_trigrams(bigram):
    """View P(c | b) as P(c | a, b)."""
    return np.broadcast_to(bigram, (len(bigram), *bigram.shape))


def sparse_rows(random, shape, zeros):
    """Random distributions along the last axis, with about that share of zeros."""
    rows = random.uniform(0.05, 1, shape)
    rows *= (random.random(shape) >= zeros) | (rows == rows.max(axis=-1, keepdims=True))
    return rows / rows.sum(axis=-1, keepdims=True)


class Paths:
    """Every path through columns of (states, emission weights).

    table[a, b, c] is P(c | a, b), and its last state is the boundary. weights has an axis for
    each token, and holds the probability of each choice of candidates.
    """

    def __init__(self, table, columns):
        self.size = len(table)
        self.states = [np.asarray(states) for states, _ in columns]
        edge = np.array([self.size - 1])
        self._padded = [edge, edge, *self.states, edge]
        joint = np.ones((1, 1))
        for i, weights in enumerate([*(weights for _, weights in columns), [1.0]]):
            joint = joint[..., None] * table[np.ix_(*self._padded[i : i + 3])] * weights
        self.weights = joint[0, 0, ..., 0]
        self.total = float(joint.sum())
        self._given_words = joint / (self.total or 1)

    def _marginal(self, *axes):
        others = set(range(self._given_words.ndim)) - set(axes)
        return self._given_words.sum(axis=tuple(others))

    def posteriors(self):
        """For each token, the posterior of each candidate. Zeros if no path is possible."""
        return [self._marginal(i + 2) for i in range(len(self.states))]

    def triples(self):
        """The expected count of each step from (a, b) to c."""
        counts = np.zeros((self.size,) * 3)
        for i in range(len(self.states) + 1):
            counts[np.ix_(*self._padded[i : i + 3])] += self._marginal(i, i + 1, i + 2)
        return counts

    def possible(self):
        """Map each possible sequence of states to its probability."""
        return {
            tuple(int(self.states[i][k]) for i, k in enumerate(places)): float(weight)
            for places, weight in np.ndenumerate(self.weights)
            if weight > 0
        }
