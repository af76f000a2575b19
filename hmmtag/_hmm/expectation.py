"""The E-step: one pass over a corpus, cut into pieces that threads or a cluster share.

The pieces and the order in which their counts are added do not depend on the number of
threads, so neither does the result.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import Shard
from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import CountAccumulator, Lattice, add_rows, add_sorted
from hmmtag._lattice.blocks import BlockModel
from hmmtag._lattice.transitions import Transitions
from hmmtag._util.arrays import Floats, Ints, spans
from hmmtag._util.threads import count_threads, ordered_map

PIECE_TOKENS = 32_768


@dataclass(frozen=True, eq=False)
class Task:
    """A model, the states that each token may take, and what to compute.

    A token with the number p may take candidates[row_start[p]:row_start[p + 1]].
    With merge_shares, the task is to estimate losses (see `passes.merge_losses`).
    beam, logs and single are as in `passes.forward_backward`.
    """

    model: Transitions | BlockModel
    row_start: Ints
    candidates: NDArray[Any]
    viterbi: bool = False
    beam: float = 0.0
    logs: bool = False
    single: bool = False
    merge_shares: Floats | None = None

    @property
    def table(self) -> Any:
        return self.model.table

    @property
    def order(self) -> int:
        return self.model.order if isinstance(self.model, Transitions) else 2

    @property
    def size(self) -> int:
        model = self.model
        return len(model.bigram if isinstance(model, Transitions) else model.matrix)

    @property
    def count_start(self) -> Ints:
        """Where each row of the emission counts starts."""
        return self.row_start if isinstance(self.model, Transitions) else self.model.layout.start


class Expected(NamedTuple):
    """Counts for a piece of text, or for all of it.

    emissions runs parallel to the task's candidates, or to a BlockModel's emissions; if rows
    is not None, it holds only those rows. ngrams and ngram_counts are as a CountAccumulator gives
    them. A task with merge_shares counts nothing, and has merge_losses, one for each state.
    """

    rows: Ints | None
    emissions: Floats
    ngrams: Ints | None
    ngram_counts: Floats
    log_likelihood: float
    merge_losses: Floats | None = None


class Expectation:
    """Runs tasks over the same shards, again and again."""

    def __init__(self, shards: Iterable[Shard], threads: int | None = None, client: Any = None):
        self._shards, self._threads = shards, count_threads(threads)
        self._cluster = None
        if client is not None:
            from hmmtag._util.cluster import Scattered

            self._cluster = Scattered(client, lambda: _portions(shards))

    def __call__(self, task: Task) -> Expected:
        if self._cluster is None:
            return expect(task, self._shards, self._threads)
        return total(task, self._cluster.map(_expect_portion, task))


def expect(task: Task, shards: Iterable[Shard], threads: int) -> Expected:
    """Run a task on this machine."""
    # A piece's transition counts are a whole matrix, so more states call for larger pieces.
    # So does single precision, which speeds up the recursions but not the adding up.
    sizes = (2 * PIECE_TOKENS,) * 2 if task.single else (PIECE_TOKENS, PIECE_TOKENS // 8)
    size, least = (max(n, task.size**2 // 4) for n in sizes)
    pieces = (piece for shard in shards for piece in cut(shard, size, least))
    return total(task, ordered_map(partial(_expect_piece, task, task.table), pieces, threads))


def cut(shard: Shard, size: int, least: int) -> Iterator[Shard]:
    """Cut between sentences into pieces of about size, which 2 or 4 threads can share equally.

    The last ones shrink toward least, so that a thread that is done early has less to wait for.
    """
    n_tokens, start = len(shard.tokens), shard.sentence_start
    if n_tokens >= size:
        n = 4 * math.ceil(n_tokens / (4 * size))
    else:
        n = 2 if 4 * n_tokens >= size else 1
    lengths = [n_tokens / n] * n
    while n >= 4 and lengths[-1] >= 2 * least:
        lengths[-4:] = [lengths[-1] / 2] * 8
    inner = np.searchsorted(start, np.cumsum(lengths[:-1])).tolist()
    for a, b in pairwise(sorted({0, *inner, len(start) - 1})):
        yield Shard(shard.tokens[start[a] : start[b]], start[a : b + 1] - start[a])


def total(task: Task, parts: Iterable[Expected]) -> Expected:
    """Add up counts, in order."""
    count_start = task.count_start
    emissions = np.zeros(count_start[-1])
    dense: Any = 0.0
    sparse: list[tuple[Any, Floats]] = [(np.zeros(0, np.int64), np.zeros(0))]
    log_likelihood = 0.0
    losses = None if task.merge_shares is None else np.zeros(len(task.merge_shares))
    for part in parts:
        if losses is not None and part.merge_losses is not None:
            losses += part.merge_losses
        log_likelihood += part.log_likelihood
        if part.rows is None:
            emissions += part.emissions
        else:
            add_rows(emissions, count_start, part.rows, part.emissions)
        if part.ngrams is None:
            dense += part.ngram_counts
        else:
            sparse.append((part.ngrams, part.ngram_counts))
            # Lists of similar length are merged as they come, while the threads are still at work.
            while len(sparse) > 1 and 2 * len(sparse[-1][0]) >= len(sparse[-2][0]):
                sparse.append(add_sorted(*sparse.pop(), *sparse.pop()))
    while len(sparse) > 1:
        sparse.append(add_sorted(*sparse.pop(), *sparse.pop()))
    ngrams, ngram_counts = sparse[0] if task.order == 3 else (None, dense)
    return Expected(None, emissions, ngrams, ngram_counts, log_likelihood, losses)


def _expect_piece(task: Task, table: Any, piece: Shard) -> Expected:
    lattice = Lattice(task.row_start, task.candidates, *piece)
    if task.merge_shares is not None:
        losses = passes.merge_losses(table, lattice, task.merge_shares)
        return Expected(np.zeros(0, np.int32), np.zeros(0), None, np.zeros(0), 0.0, losses)
    counts = CountAccumulator(task.order, task.size, task.count_start)
    if task.viterbi:
        scores = passes.viterbi(table, lattice, counts=counts, beam=task.beam, logs=task.logs)[1]
    else:
        scores = passes.forward_backward(
            table, lattice, counts=counts, beam=task.beam, logs=task.logs, single=task.single
        )
    return Expected(*counts.emissions(), *counts.transitions(), float(scores.sum()))


def _portions(shards: Iterable[Shard]) -> Iterator[Shard]:
    """What a worker takes at a time: a shard, or part of one if there is only a little text."""
    for number, shard in enumerate(shards):
        yield from [shard] if number else cut(shard, 8 * PIECE_TOKENS, 8 * PIECE_TOKENS)


def _expect_portion(task: Task, portion: Shard) -> Expected:
    """Send back only the rows in use: a shard has few of a large corpus's words."""
    found, start = expect(task, [portion], 1), task.count_start
    rows = np.flatnonzero(np.add.reduceat(found.emissions, start[:-1])).astype(np.int32)
    return found._replace(
        rows=rows, emissions=found.emissions[spans(start[rows], np.diff(start)[rows])]
    )
