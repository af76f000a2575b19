"""Training an HMM: EM from given tables or from random ones, and growing by split-merge."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hmmtag._formats.numbered import Shard
from hmmtag._hmm.checkpoint import Checkpoint
from hmmtag._hmm.em import History, Run, run_em, warn_left_out
from hmmtag._hmm.expectation import Expected, Task, expect
from hmmtag._hmm.recursions import NEGLIGIBLE, Recursions, by_parameter
from hmmtag._hmm.split_merge import Learner, Schedule
from hmmtag._hmm.tables import Probabilities
from hmmtag._lattice.blocks import BlockModel
from hmmtag._lattice.transitions import Transitions
from hmmtag._util.arrays import Floats, normalised, starts
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import check_choice, check_float, check_int

LEAST_COUNT = 4  # a state with fewer symbols is not split
# Single precision is for runs that are large enough for the time to matter, and only while an
# iteration gains far more log likelihood than rounding could add or hide.
LEAST_TOKENS_IN_FLOATS = 100_000
LEAST_STATES_IN_FLOATS = 8
LEAST_GAIN_IN_FLOATS = 1e-5  # in log likelihood per token

Tick = Callable[..., None]  # called after each iteration


@dataclass(frozen=True)
class EMOptions:
    """How to run EM. See `HMM.fit`."""

    iterations: int
    method: str
    tolerance: float
    pseudocount: float
    threads: int

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("baum-welch", "viterbi"))
        self.__dict__.update(
            iterations=check_int("iterations", self.iterations),
            tolerance=check_float("tolerance", self.tolerance),
            pseudocount=check_float("pseudocount", self.pseudocount, 0, 1e100),
        )

    def run(self, tables: Probabilities, shard: Shard, tick: Tick) -> Run[Probabilities]:
        viterbi, n_tokens = self.method == "viterbi", len(shard.tokens)
        large = n_tokens >= LEAST_TOKENS_IN_FLOATS and len(tables.start) >= LEAST_STATES_IN_FLOATS
        single, before = large and not viterbi, -np.inf

        def e_step(tables: Probabilities) -> tuple[Expected, float]:
            nonlocal single, before
            recursions = Recursions(tables)
            found = recursions.expect_in_floats(shard, self.threads) if single else None
            if found is None or not found.log_likelihood - before > LEAST_GAIN_IN_FLOATS * n_tokens:
                single = False  # for the rest of the run
                found = recursions.expect(shard, self.threads, viterbi=viterbi)
            before = found.log_likelihood
            return found, found.log_likelihood

        return run_em(
            Run(tables, tables),
            e_step,
            lambda tables, found: m_step(tables, found, self.pseudocount),
            iterations=self.iterations,
            tolerance=self.tolerance,
            after_iteration=tick,
        )


def trainable(shard: Shard, recursions: Recursions | None = None) -> Shard:
    """Leave out empty sequences and, with a warning, those that a model cannot produce.

    EM keeps a zero at zero, so such a sequence would stay impossible.
    """
    if not len(shard.tokens):
        raise DataError("there are no symbols to train on")
    lengths = np.diff(shard.sentence_start)
    kept = lengths > 0
    if len(lengths) > 1 and lengths.max() == 1:
        warn_caller(
            "every sequence has a single symbol, so there are no transitions to learn from; "
            "pass one sequence as [sequence]"
        )
    if recursions is not None and recursions.tables.has_zeros:
        impossible = kept & (recursions.log_likelihoods(shard) == -np.inf)
        kept &= ~impossible
        if not kept.any():
            raise DataError("every sequence is impossible under the model")
        left_out = np.flatnonzero(impossible).tolist()
        warn_left_out(left_out, len(lengths), "sequences are impossible under the model")
    return Shard(shard.tokens[np.repeat(kept, lengths)], starts(lengths[kept]))


def m_step(old: Probabilities, found: Expected, pseudocount: float) -> Probabilities:
    """Turn counts into probabilities. A state that was never visited keeps its own."""

    def update(counts: Floats, before: Floats) -> Floats:
        if counts.min() <= NEGLIGIBLE:
            counts = counts * (counts > NEGLIGIBLE)
        return normalised(counts + pseudocount * (before > 0) if pseudocount else counts, before)

    counts, n, end = by_parameter(found, old), len(old.start), None
    if counts.end is None:
        transitions = update(counts.transitions, old.transitions)
    else:
        rows = update(np.column_stack([counts.transitions, counts.end]), old.matrix[:n])
        transitions, end = rows[:, :n], rows[:, n]
    emissions = update(counts.emissions, old.emissions)
    return Probabilities(update(counts.start, old.start), transitions, emissions, end)


def random_tables(
    n: int, n_symbols: int, shard: Shard, with_end: bool, random: np.random.Generator
) -> Probabilities:
    """A start for EM: random transitions, and the symbols' frequencies times random factors."""
    frequencies = np.bincount(shard.tokens, minlength=n_symbols) + 0.5
    emissions = normalised(frequencies * random.exponential(size=(n, n_symbols)), 0.0)
    start, transitions = np.full(n, 1 / n), random.dirichlet(np.full(n, 2.0), n)
    if not with_end:
        return Probabilities(start, transitions, emissions, None)
    n_sequences = len(shard.sentence_start) - 1
    stop = n_sequences / (len(shard.tokens) + 1)
    return Probabilities(start, transitions * (1 - stop), emissions, np.full(n, stop))


def grow(
    tables: Probabilities,
    paths: list[str],
    shard: Shard,
    schedule: Schedule,
    *,
    pseudocount: float,
    threads: int,
    random: np.random.Generator,
    tick: Tick,
) -> tuple[BlockModel, History]:
    """Run the split-merge loop of `induce`, with an HMM's own E-step and M-step."""

    def expectation(task: Task) -> Expected:
        assert not isinstance(task.model, Transitions)
        recursions = Recursions(tables.like(task.model, rescale=True))
        if task.merge_shares is None:
            return recursions.expect(shard, threads)
        return expect(replace(recursions.dense, merge_shares=task.merge_shares), [shard], threads)

    def estimate(model: BlockModel, found: Expected) -> BlockModel:
        new = m_step(tables.like(model, rescale=True), found, pseudocount)
        return replace(new.blocks, paths=model.paths)

    symbols = np.arange(tables.emissions.shape[1], dtype=np.int64)
    learner = Learner(expectation, symbols, estimate, Checkpoint(None, ""), tick)
    model = replace(tables.blocks, paths=paths)
    for grown in learner.rounds(model, schedule, random, least_count=LEAST_COUNT):
        model = grown
    return model, learner.history
