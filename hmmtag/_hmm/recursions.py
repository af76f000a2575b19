"""Running the kernels on an HMM.

The dense kernel is the fast one, but it works in scaled probabilities only. The sparse kernel
finds best paths, and takes over in logarithms where scaling is not enough.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hmmtag._formats.numbered import Shard
from hmmtag._hmm.expectation import Expected, Task, expect
from hmmtag._hmm.split_merge import block_task
from hmmtag._hmm.tables import Probabilities
from hmmtag._lattice import _passes as passes
from hmmtag._lattice._dense import MIXING
from hmmtag._lattice._grouped import LEAST_TRANSITION
from hmmtag._lattice._layout import Lattice, make_candidates
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._lattice.transitions import Transitions
from hmmtag._util.arrays import Floats

NEGLIGIBLE = 1e-80  # an expected count below this is zero; tiny numbers are slow
LEAST_FLOAT = 1e-37  # about the least that single precision holds with all its digits


class ExpectedCounts(NamedTuple):
    """How often each parameter of an HMM is used, in arrays of the parameters' shapes."""

    start: Floats
    transitions: Floats
    emissions: Floats
    end: Floats | None
    log_likelihood: float


class Recursions:
    """The kernels' view of one set of tables, which is built when first needed."""

    def __init__(self, tables: Probabilities):
        self.tables = tables

    def viterbi(self, sequence: Shard) -> tuple[list[int], float]:
        task = self._sparse
        states, scores = passes.viterbi(task.table, _lattice(task, sequence), logs=task.logs)
        return (states.tolist() if scores[0] > -np.inf else []), float(scores[0])

    def log_likelihoods(self, shard: Shard) -> Floats:
        def scores(task: Task) -> Floats:
            return passes.forward_backward(task.table, _lattice(task, shard), logs=task.logs)

        scaled = scores(self.dense)
        return scaled if self._reliable(float(scaled.sum())) else scores(self._sparse)

    def posteriors(self, sequence: Shard) -> Floats:
        # Each position gets a symbol of its own, and so counts of its own.
        tables, length = self.tables, len(sequence.tokens)
        layout = BlockLayout(tables.blocks.layout.first, np.zeros(length, np.int32))
        model = BlockModel(layout, tables.matrix, tables.emissions.T[sequence.tokens].ravel(), [])
        shard = Shard(np.arange(length, dtype=np.int32), sequence.sentence_start)
        return self._expect(model, shard, 1).emissions.reshape(-1, len(tables.start))

    def expect(self, shard: Shard, threads: int, *, viterbi: bool = False) -> Expected:
        """The E-step."""
        if viterbi:
            return expect(replace(self._sparse, viterbi=True), [shard], threads)
        return self._expect(self.tables.blocks, shard, threads)

    def expect_in_floats(self, shard: Shard, threads: int) -> Expected | None:
        """The E-step in single precision, or None if the model is beyond a float's range."""
        tables, n = self.tables, len(self.tables.start)
        if tables.matrix[:n].min() < LEAST_TRANSITION or not _none_below(tables.start, LEAST_FLOAT):
            return None
        found = expect(replace(_dense_task(tables.blocks, True), single=True), [shard], threads)
        if not math.isfinite(found.log_likelihood):
            return None
        # A transition's count is its probability times a sum over the text, from which floats
        # drop the tiniest terms. That is harmless unless the sum is tiny too, beside the others.
        used = tables.matrix > 0
        used[:, n] &= tables.end is not None
        sums = found.ngram_counts[used.ravel()] / tables.matrix[used]
        return found if sums.min() >= LEAST_TRANSITION * sums.sum() else None

    @cached_property
    def dense(self) -> Task:
        return _dense_task(self.tables.blocks, not self._mixing)

    @cached_property
    def _sparse(self) -> Task:
        return _sparse_task(self.tables.blocks, not self._mixing)

    @cached_property
    def _mixing(self) -> bool:
        """Whether no probability is small enough to make scaled arithmetic underflow."""
        tables = self.tables
        return bool(
            tables.matrix[:-1].min() >= MIXING
            and _none_below(tables.start, MIXING**2)
            and _none_below(tables.emissions, NEGLIGIBLE**2)
        )

    def _reliable(self, log_likelihood: float) -> bool:
        """Whether to believe scaled arithmetic, to which a tiny probability can look like zero."""
        return self._mixing or math.isfinite(log_likelihood)

    def _expect(self, model: BlockModel, shard: Shard, threads: int) -> Expected:
        """Count in scaled arithmetic, and again in logs if that was not enough."""
        with np.errstate(all="ignore"):
            found = expect(_dense_task(model, not self._mixing), [shard], threads)
            if not (self._reliable(found.log_likelihood) and np.isfinite(found.ngram_counts).all()):
                found = expect(_sparse_task(model, True), [shard], threads)
        return found


def by_parameter(found: Expected, tables: Probabilities) -> ExpectedCounts:
    """Give the kernels' counts the shapes of the tables."""
    n = len(tables.start)
    pairs = (found.ngram_counts + np.zeros((n + 1) ** 2)).reshape(n + 1, n + 1)
    end = None if tables.end is None else pairs[:n, n]
    emissions = found.emissions.reshape(-1, n).T
    return ExpectedCounts(pairs[n, :n], pairs[:n, :n], emissions, end, found.log_likelihood)


def _none_below(values: Floats, least: float) -> bool:
    """Whether every value is zero or at least `least`."""
    return bool(values.min() >= least or not ((values < least) & (values > 0)).any())


def _lattice(task: Task, shard: Shard) -> Lattice:
    return Lattice(task.row_start, task.candidates, *shard)


def _dense_task(model: BlockModel, logs: bool) -> Task:
    symbols = np.arange(len(model.layout.block_of), dtype=np.int64)
    return replace(block_task(model, symbols), logs=logs)


def _sparse_task(model: BlockModel, logs: bool) -> Task:
    candidates = make_candidates(model.emissions, model.layout.state)
    return Task(Transitions(model.matrix), model.layout.start, candidates, logs=logs)
