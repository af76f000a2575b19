"""Any discrete hidden Markov model, on the tagger's kernels."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._inference.sampling import chooser, walk
from hmmtag._kernels.search import passes
from hmmtag._kernels.search.lattice import Lattice, make_candidates
from hmmtag._model.blocks import BlockLayout, BlockModel
from hmmtag._model.transitions import Transitions
from hmmtag._support.array_checks import as_floats, as_integers
from hmmtag._support.arrays import Floats, Ints, normalised, starts
from hmmtag._support.em_loop import History, Run, progress_bar, run_em
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_STATES
from hmmtag._support.options import check_choice, check_float, check_int
from hmmtag._support.threads import count_threads
from hmmtag._training.running.expectation import Expected, Task, expect
from hmmtag._training.running.shards import Shard
from hmmtag._training.splitting.split_merge import block_task

# If every transition is at least this likely, a path that falls out of a double's range can
# never catch up, and scaled arithmetic is exact. Other models fall back on logarithms.
MIXING = 1e-50
NEGLIGIBLE = 1e-80  # an expected count below this is zero; tiny numbers are slow


class ExpectedCounts(NamedTuple):
    """How often each parameter of an HMM is used, in arrays of the parameters' shapes."""

    start: Floats
    transitions: Floats
    emissions: Floats
    end: Floats | None
    log_likelihood: float


class HMM:
    """A hidden Markov model over numbered states and symbols. It never changes once made.

    start[i] is P(first state i), transitions[i, j] is P(j | i), and emissions[i, v] is
    P(symbol v | i). With end, end[i] is P(stop | i), and it sums to one with transitions[i].
    Without it, probabilities are those of a sequence given its length.
    """

    __module__ = "hmmtag"

    def __init__(
        self,
        start: ArrayLike,
        transitions: ArrayLike,
        emissions: ArrayLike,
        end: ArrayLike | None = None,
    ):
        self._start = _distribution("start", start, (None,))
        n = check_int("the number of states", len(self._start), 1, MAX_STATES)
        self._end = None if end is None else _distribution("end", end, (n,), rest=None)
        rest = 0.0 if self._end is None else self._end
        self._transitions = _distribution("transitions", transitions, (n, n), rest=rest)
        self._emissions = _distribution("emissions", emissions, (n, None))
        self._history: History = []

    @property
    def start(self) -> Floats:
        return self._start

    @property
    def transitions(self) -> Floats:
        return self._transitions

    @property
    def emissions(self) -> Floats:
        return self._emissions

    @property
    def end(self) -> Floats | None:
        return self._end

    @property
    def history(self) -> History:
        """A record for each iteration of the `fit` that made this model, as for a Tagger."""
        return [dict(record) for record in self._history]

    def viterbi(self, symbols: ArrayLike) -> tuple[list[int], float]:
        """Return the best path and its log probability: ([], -inf) if there is none."""
        task = self._cell_task
        lattice = Lattice(task.row_start, task.candidates, *self._shard([symbols]))
        states, scores = passes.viterbi(task.table, lattice, logs=task.logs)
        return (states.tolist() if scores[0] > -np.inf else []), float(scores[0])

    def log_likelihood(self, symbols: ArrayLike) -> float:
        """Return the natural log of the probability of a sequence, summed over all paths."""
        shard = self._shard([symbols])

        def total(task: Task) -> float:
            lattice = Lattice(task.row_start, task.candidates, *shard)
            return float(passes.forward_backward(task.table, lattice, logs=task.logs)[0])

        scaled = total(self._block_task)
        return scaled if self._settled(scaled) else total(self._cell_task)

    def posteriors(self, symbols: ArrayLike) -> Floats:
        """Return P(state | sequence), shape (length, states). All zero if it is impossible."""
        tokens, sentence_start = self._shard([symbols])
        # Each position gets a symbol of its own, and so counts of its own.
        layout = BlockLayout(self._blocks.layout.first, np.zeros(len(tokens), np.int32))
        model = BlockModel(layout, self._matrix, self._emissions.T[tokens].ravel(), [])
        shard = Shard(np.arange(len(tokens), dtype=np.int32), sentence_start)
        return self._expect(model, shard, 1).emissions.reshape(-1, len(self._start))

    def expected_counts(
        self, sequences: Iterable[ArrayLike], *, threads: int | None = None
    ) -> ExpectedCounts:
        """Return the E-step's counts: a named tuple (start, transitions, emissions, end,
        log_likelihood). An impossible sequence adds no counts.
        """
        return self._count(self._shard(sequences), count_threads(threads), viterbi=False)

    def fit(
        self,
        sequences: Iterable[ArrayLike],
        iterations: int = 100,
        *,
        method: str = "baum-welch",
        tolerance: float = 0.0,
        pseudocount: float = 0.0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> "HMM":
        """Train by EM from this model, and return the new one.

        method: "baum-welch" or "viterbi".
        tolerance: stop once the log likelihood changes by less than this share of itself.
        pseudocount: added to the count of every parameter that is not zero.
        """
        check_choice("method", method, ("baum-welch", "viterbi"))
        iterations, threads = check_int("iterations", iterations), count_threads(threads)
        pseudocount = check_float("pseudocount", pseudocount, 0, 1e100)
        shard = self._shard(sequences)
        if not len(shard.tokens):
            raise DataError("there are no symbols to train on")

        def e_step(model: HMM) -> tuple[ExpectedCounts, float]:
            counts = model._count(shard, threads, viterbi=method == "viterbi")
            if not counts.start.any():
                raise DataError("every sequence is impossible under the model")
            return counts, counts.log_likelihood

        lengths = np.diff(shard.sentence_start)
        shard = Shard(shard.tokens, starts(lengths[lengths > 0]))
        with progress_bar("EM", iterations, progress) as tick:
            run = run_em(
                Run(self, self),
                e_step,
                lambda model, counts: model._estimate(counts, pseudocount),
                iterations=iterations,
                tolerance=check_float("tolerance", tolerance),
                after_iteration=tick,
            )
        fitted = HMM(*run.best._parameters())
        fitted._history = run.history
        return fitted

    def sample(self, length: int | None = None, seed: int = 0) -> tuple[list[int], list[int]]:
        """Draw (states, symbols).

        A model without an end state needs a length. One with an end state stops by itself,
        or at length if that comes first.
        """
        if length is None and self._end is None:
            raise DataError("a model without an end state needs a length to sample")
        length = None if length is None else check_int("length", length)
        random, n = np.random.default_rng(check_int("seed", seed)), len(self._start)
        steps = [chooser(row[:n] if self._end is None else row, random) for row in self._matrix]
        emitters = [chooser(row, random) for row in self._emissions]
        states = walk(lambda _, state: steps[state](), n, length)
        return states, [emitters[state]() for state in states]

    def split(
        self, states: int | Iterable[int] | None = None, *, noise: float = 0.0, seed: int = 0
    ) -> "HMM":
        """Return a model in which each of the states (all, by default) is two neighbouring ones.

        Without noise, no sequence changes its probability. With it, every probability of a
        new state is scaled by a random factor within 1 - noise and 1 + noise.
        """
        n = len(self._start)
        listed: Any = range(n) if states is None else [states] if np.isscalar(states) else states
        chosen = np.unique(np.array([check_int("a state", s, 0, n - 1) for s in listed], np.int64))
        check_int("the number of states", n + len(chosen), 1, MAX_STATES)
        random = np.random.default_rng(check_int("seed", seed))
        return self._like(self._blocks.split(chosen, check_float("noise", noise, 0, 0.99), random))

    def merge(self, first: int, second: int, *, weights: ArrayLike = (1, 1)) -> "HMM":
        """Return a model in which two states are one, in the place of the lower.

        The ways into them are added. Their ways out and their emissions are averaged with
        the two weights, which would normally be their expected counts.
        """
        n = len(self._start)
        pair = [check_int("first", first, 0, n - 1), check_int("second", second, 0, n - 1)]
        if first == second:
            raise DataError(f"cannot merge state {first} with itself")
        counts = np.ones(n)
        given = as_floats("weights", weights)
        if given.shape != (2,) or given.min() < 0 or not given.any():
            raise DataError(f"weights must be two counts, not both zero, got {weights!r:.60}")
        counts[pair] = given
        return self._like(self._blocks.merge(np.array([min(pair)]), np.array([max(pair)]), counts))

    def __reduce__(self) -> tuple[Any, ...]:
        return HMM, self._parameters(), {"_history": self._history}

    def __repr__(self) -> str:
        n, symbols = self._emissions.shape
        return f"<hmmtag.HMM: {n:,} states, {symbols:,} symbols>"

    def _parameters(self) -> tuple[Floats, Floats, Floats, Floats | None]:
        return self._start, self._transitions, self._emissions, self._end

    @cached_property
    def _matrix(self) -> Floats:
        """Transitions with the boundary. Without an end state, stopping always has weight one."""
        n = len(self._start)
        matrix = np.ones((n + 1, n + 1))
        matrix[:n, :n], matrix[n, :n] = self._transitions, self._start
        if self._end is not None:
            matrix[:, n] = np.append(self._end, 0.0)
        return matrix

    @cached_property
    def _mixing(self) -> bool:
        return bool(
            self._matrix[:-1].min() >= MIXING
            and self._start[self._start > 0].min() >= MIXING**2
            and self._emissions[self._emissions > 0].min() >= NEGLIGIBLE**2
        )

    def _settled(self, log_likelihood: float) -> bool:
        """Whether to believe scaled arithmetic, to which a tiny probability can look like zero."""
        return self._mixing or math.isfinite(log_likelihood)

    @cached_property
    def _blocks(self) -> BlockModel:
        n, symbols = self._emissions.shape
        layout = BlockLayout(np.array([0, n]), np.zeros(symbols, np.int32))
        return BlockModel(layout, self._matrix, self._emissions.T.ravel(), [""] * n)

    @cached_property
    def _block_task(self) -> Task:
        return _by_blocks(self._blocks, not self._mixing)

    @cached_property
    def _cell_task(self) -> Task:
        return _by_cells(self._blocks, not self._mixing)

    def _shard(self, sequences: Iterable[ArrayLike]) -> Shard:
        arrays = [_symbols(sequence) for sequence in sequences]
        tokens = np.concatenate([np.zeros(0, np.int64), *arrays])
        n_symbols = self._emissions.shape[1]
        if len(wrong := tokens[(tokens < 0) | (tokens >= n_symbols)]):
            raise DataError(f"symbols must be from 0 to {n_symbols - 1}, got {wrong[0]}")
        lengths: Ints = np.array([len(array) for array in arrays], np.int64)
        return Shard(tokens.astype(np.int32), starts(lengths))

    def _expect(self, model: BlockModel, shard: Shard, threads: int) -> Expected:
        """Run the E-step in scaled arithmetic, and again in logs if that was not enough."""
        with np.errstate(all="ignore"):
            found = expect(_by_blocks(model, not self._mixing), [shard], threads)
            if not (self._settled(found.log_likelihood) and np.isfinite(found.ngram_counts).all()):
                found = expect(_by_cells(model, True), [shard], threads)
        return found

    def _count(self, shard: Shard, threads: int, viterbi: bool) -> ExpectedCounts:
        n = len(self._start)
        if viterbi:
            found = expect(replace(self._cell_task, viterbi=True), [shard], threads)
        else:
            found = self._expect(self._blocks, shard, threads)
        pairs = (found.ngram_counts + np.zeros((n + 1) ** 2)).reshape(n + 1, n + 1)
        end = None if self._end is None else pairs[:n, n]
        emissions = found.emissions.reshape(-1, n).T
        return ExpectedCounts(pairs[n, :n], pairs[:n, :n], emissions, end, found.log_likelihood)

    def _estimate(self, counts: ExpectedCounts, pseudocount: float) -> "HMM":
        """The M-step. A state that was never visited keeps its parameters."""

        def update(found: Floats, old: Floats) -> Floats:
            found = found * (found > NEGLIGIBLE)
            return normalised(found + pseudocount * (old > 0) if pseudocount else found, old)

        n, end = len(self._start), None
        if counts.end is None:
            transitions = update(counts.transitions, self._transitions)
        else:
            rows = update(np.column_stack([counts.transitions, counts.end]), self._matrix[:n])
            transitions, end = rows[:, :n], rows[:, n]
        emissions = update(counts.emissions, self._emissions)
        return HMM(update(counts.start, self._start), transitions, emissions, end)

    def _like(self, model: BlockModel) -> "HMM":
        """The HMM of a block model, with an end state if this one has."""
        n = model.layout.n_states
        start, emissions = normalised(model.matrix[n, :n], 0.0), model.emissions.reshape(-1, n).T
        if self._end is None:
            return HMM(start, normalised(model.matrix[:n, :n], 0.0), emissions)
        return HMM(start, model.matrix[:n, :n], emissions, model.matrix[:n, n])


def _by_blocks(model: BlockModel, logs: bool) -> Task:
    return replace(
        block_task(model, np.arange(len(model.layout.block_of), dtype=np.int64)), logs=logs
    )


def _by_cells(model: BlockModel, logs: bool) -> Task:
    candidates = make_candidates(model.emissions, model.layout.state)
    return Task(Transitions(model.matrix), model.layout.start, candidates, logs=logs)


def _distribution(
    name: str, values: ArrayLike, shape: tuple[int | None, ...], rest: Floats | float | None = 0.0
) -> Floats:
    """Return a read-only copy of probabilities whose rows, plus rest, sum to one."""
    array = as_floats(name, values)
    fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    if not fits:
        expected = str(shape).replace("None", "any")
        raise DataError(f"{name} must have shape {expected}, got {array.shape}")
    if array.size and array.min() < 0:
        raise DataError(f"{name} must hold probabilities, got {array.min()}")
    if rest is not None:
        totals = np.atleast_1d(array.sum(axis=-1) + rest)
        if len(wrong := np.flatnonzero(abs(totals - 1) > 1e-4)):
            what = f"row {wrong[0]} of {name}" if array.ndim == 2 else name
            with_end = " together with end" if np.ndim(rest) else ""
            raise DataError(f"{what} must sum to 1{with_end}, got {totals[wrong[0]]:.6g}")
    return array


def _symbols(sequence: ArrayLike) -> Ints:
    if np.isscalar(sequence):
        raise TypeError(f"a sequence must be a list of symbol numbers, got {sequence!r:.40}")
    if isinstance(sequence, np.ndarray) and sequence.shape[1:] == (1,):  # as hmmlearn has them
        sequence = sequence[:, 0]
    return as_integers("a sequence of symbols", sequence).astype(np.int64, copy=False)
