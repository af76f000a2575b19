"""The tables of `textbook.py` for any length, and for bigram and trigram models alike.

Two things differ. Probabilities are kept as logarithms, so that none underflows. And a position
has cells only for the states that can stand there, several of which may share a label: the pairs
of a trigram model that end in one tag, say, or a tag's substates.

`Trellis`, in `_hmm/trellis.py`, shows these tables to users.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmtag._util.arrays import Floats, Ints, log, normalised, sum_by
from hmmtag._util.errors import DataError

log_sum = np.logaddexp.reduce


class TrellisColumn(NamedTuple):
    """The cells of one position. labels and log_emitted have a value for each cell.

    log_steps[a, b, c] leads from the cell (a, b) of the position before to the cell (b, c) of
    this one, with cells numbered row by row. A bigram model has nothing to remember in b, so that
    axis has length one. Before the first position there is a single cell, the start.
    """

    labels: Ints
    log_steps: Floats
    log_emitted: Floats


class TrellisTables:
    """The recursions over cells, and their results by position and label."""

    def __init__(self, positions: Sequence[TrellisColumn], log_end: Floats, n_labels: int):
        if not positions:
            raise DataError("an empty sequence has no trellis")
        self._positions, self._log_end = positions, log_end
        self._shape = len(positions), n_labels
        self._alpha, self._beta = self._forward(), self._backward()
        self._delta, self._psi = self._viterbi()
        self.log_likelihood = float(log_sum(self._alpha[-1] + log_end))
        self.path_log_probability = float((self._delta[-1] + log_end).max())

    def _forward(self) -> list[Floats]:
        alpha = [np.zeros(1)]
        for here in self._positions:
            alpha.append(log_sum(_arriving(alpha[-1], here), axis=0).ravel() + here.log_emitted)
        return alpha[1:]

    def _backward(self) -> list[Floats]:
        beta = [self._log_end]
        for after in self._positions[:0:-1]:
            beta.append(log_sum(after.log_steps + _ahead(beta[-1], after), axis=2).ravel())
        return beta[::-1]

    def _viterbi(self) -> tuple[list[Floats], list[Ints]]:
        delta, psi = [np.zeros(1)], []
        for here in self._positions:
            arriving = _arriving(delta[-1], here)
            width = arriving.shape[1]
            delta.append(arriving.max(axis=0).ravel() + here.log_emitted)
            psi.append((arriving.argmax(axis=0) * width + np.arange(width)[:, None]).ravel())
        return delta[1:], psi

    @cached_property
    def path(self) -> list[int]:
        """The labels on the best path: none, if the sequence is impossible."""
        if self.log_likelihood == -np.inf:
            return []
        cell, labels = (self._delta[-1] + self._log_end).argmax(), []
        for here, psi in zip(self._positions[::-1], self._psi[::-1], strict=True):
            labels.append(int(here.labels[cell]))
            cell = psi[cell]
        return labels[::-1]

    @cached_property
    def log_alpha(self) -> Floats:
        return self._by_label(np.logaddexp, self._alpha)

    @cached_property
    def log_delta(self) -> Floats:
        return self._by_label(np.maximum, self._delta)

    @cached_property
    def log_beta(self) -> Floats:
        """A label's beta is the mean of its cells', weighted by alpha: gamma's formula holds."""
        shares = []
        for here, alpha, total in zip(self._positions, self._alpha, self.log_alpha, strict=True):
            share = -log(np.bincount(here.labels)[here.labels])  # equal, where no path arrives
            total = total[here.labels]
            shares.append(np.subtract(alpha, total, out=share, where=total > -np.inf))
        return self._by_label(np.logaddexp, list(map(np.add, shares, self._beta)))

    @cached_property
    def psi(self) -> Ints:
        """The label before, on the best path into each label; -1 where there is none."""
        psi = np.full(self._shape, -1, np.int64)
        for t, (before, here) in enumerate(pairwise(self._positions), 1):
            best_first = np.argsort(-self._delta[t], kind="stable")
            labels, first = np.unique(here.labels[best_first], return_index=True)
            psi[t, labels] = before.labels[self._psi[t][best_first[first]]]
        psi[self.log_delta == -np.inf] = -1
        return psi

    @cached_property
    def gamma(self) -> Floats:
        return normalised(self._given_all(self.log_alpha + self.log_beta), 0.0)

    @cached_property
    def xi(self) -> Floats:
        length, n = self._shape
        xi = np.zeros((length - 1, n, n))
        for t in range(length - 1):
            xi[t] = self.xi_at(t)
        return xi

    def xi_at(self, t: int) -> Floats:
        """Return xi[t] alone, as the whole of xi can be large."""
        (here, after), n = self._positions[t : t + 2], self._shape[1]
        joint = _arriving(self._alpha[t], after) + _ahead(self._beta[t + 1], after)
        a, b, c = joint.shape
        pairs = here.labels.reshape(a, b, 1) * n + after.labels.reshape(1, b, c)
        found = sum_by(pairs.ravel(), self._given_all(joint).ravel(), n * n)
        return normalised(found, 0.0).reshape(n, n)

    def _given_all(self, log_joint: Floats) -> Floats:
        """Divide by the likelihood. If that is zero, so is every joint probability."""
        return np.exp(log_joint - (self.log_likelihood if self.path else 0.0))

    def _by_label(self, combine: Any, cells: list[Floats]) -> Floats:
        table = np.full(self._shape, -np.inf)
        labels = [here.labels for here in self._positions]
        rows = np.repeat(np.arange(len(labels)), [len(own) for own in labels])
        combine.at(table, (rows, np.concatenate(labels)), np.concatenate(cells))
        return table


def _arriving(before: Floats, here: TrellisColumn) -> Floats:
    """Each step into a position, times the value of the cell that it leaves."""
    return before.reshape(*here.log_steps.shape[:2], 1) + here.log_steps


def _ahead(beta: Floats, here: TrellisColumn) -> Floats:
    """All that follows a step into a position."""
    return (here.log_emitted + beta).reshape(1, *here.log_steps.shape[1:])
