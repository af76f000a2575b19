"""The split-merge loop, which serves both to refine tags and to induce states."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from hmmtag._hmm.checkpoint import Checkpoint
from hmmtag._hmm.em import History, run_em
from hmmtag._hmm.expectation import Expected, Task
from hmmtag._lattice._layout import make_candidates
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._util.arrays import Floats, Ints
from hmmtag._util.container import Archive
from hmmtag._util.errors import MAX_STATES
from hmmtag._util.options import check_float, check_int


@dataclass(frozen=True)
class Schedule:
    """How to split and merge.

    Each round trains for `iterations` after its split, and a quarter as many after its merge.
    It merges the fraction `merge` of its pairs or, given a merge_threshold, the pairs whose
    log likelihood ratio is below that.
    """

    rounds: int
    iterations: int
    noise: float
    merge: float
    merge_threshold: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "rounds": check_int("rounds", self.rounds, 0, 30),
            "iterations": check_int("iterations", self.iterations, 1 if self.rounds else 0),
            "noise": check_float("noise", self.noise, 0, 0.99),
            "merge": check_float("merge", self.merge, 0, 1),
        }
        if self.merge_threshold is not None:
            checked["merge_threshold"] = check_float("merge_threshold", self.merge_threshold)
        self.__dict__.update(checked)

    @property
    def after_merge(self) -> int:
        """The iterations that follow each merge."""
        return -(-self.iterations // 4)

    @property
    def total(self) -> int:
        """The iterations of all rounds."""
        return self.rounds * (self.iterations + self.after_merge)


def block_task(model: BlockModel, symbol_of: Ints) -> Task:
    """The E-step of a model, on text whose token number p is the symbol symbol_of[p]."""
    candidates = make_candidates(
        np.ones(len(symbol_of)), model.layout.block_of[symbol_of], symbol_of
    )
    return Task(model, np.arange(len(symbol_of) + 1, dtype=np.int64), candidates)


def transition_counts(layout: BlockLayout, expected: Expected) -> Floats:
    return expected.ngram_counts.reshape(layout.n_states + 1, -1)


@dataclass
class Learner:
    """Trains models with substates on one corpus, in which token p is the symbol symbol_of[p].

    expectation is the E-step and estimate the M-step. tick is called after each iteration.
    """

    expectation: Callable[[Task], Expected]
    symbol_of: Ints
    estimate: Callable[[BlockModel, Expected], BlockModel]
    checkpoint: Checkpoint
    tick: Callable[[], None]
    history: History = field(default_factory=list)

    def expect(self, model: BlockModel) -> Expected:
        return self.expectation(block_task(model, self.symbol_of))

    def train(self, model: BlockModel, iterations: int, **labels: int | str) -> BlockModel:
        """Run EM. The labels name the run, and go into its records of history."""

        def e_step(model: BlockModel) -> tuple[Expected, float]:
            expected = self.expect(model)
            self.tick()
            return expected, expected.log_likelihood

        def unpack(saved: Archive) -> BlockModel:
            matrix = saved.array("matrix", np.float64, *model.matrix.shape)
            emissions = saved.array("emissions", np.float64, len(model.emissions))
            return replace(model, matrix=matrix, emissions=emissions)

        run, record = self.checkpoint.resume(
            repr(labels), model, lambda m: {"matrix": m.matrix, "emissions": m.emissions}, unpack
        )
        for _ in run.history:
            self.tick()
        run_em(run, e_step, self.estimate, iterations=iterations, after_iteration=record)
        self.history += [{**r, **labels, "states": model.layout.n_states} for r in run.history]
        return run.best

    def state_counts(self, model: BlockModel) -> Floats:
        return model.layout.by_state(self.expect(model).emissions)

    def merge_losses(self, model: BlockModel, left: Ints, counts: Floats) -> Floats:
        """Estimate the log likelihood lost by merging each state of left with the next."""
        shares = np.full(model.layout.n_states, -1.0)
        shares[left] = (counts[left] + 1e-300) / (counts[left] + counts[left + 1] + 2e-300)
        task = replace(block_task(model, self.symbol_of), merge_shares=shares)
        return np.asarray(self.expectation(task).merge_losses)[left]

    def rounds(
        self,
        model: BlockModel,
        schedule: Schedule,
        random: np.random.Generator,
        *,
        least_count: float = 0,
        most_states: int = MAX_STATES,
        emissions_only: bool = False,
        **labels: int,
    ) -> Iterator[BlockModel]:
        """Yield the model after each round.

        A state with fewer than least_count tokens is not split. A round merges enough to end
        with at most most_states. With emissions_only, transitions get no noise.
        """
        counts = self.state_counts(model)
        for number in range(1, schedule.rounds + 1):
            chosen = np.flatnonzero(counts >= least_count)
            commonest = np.argsort(-counts[chosen], kind="stable")
            chosen = np.sort(chosen[commonest[: MAX_STATES - len(counts)]])
            if len(chosen):
                model = model.split(chosen, schedule.noise, random, emissions_only=emissions_only)
                model = self.train(
                    model, schedule.iterations, **labels, round=number, phase="split"
                )

                # The first half of each pair. Every split has moved the later states up by one.
                left = chosen + np.arange(len(chosen), dtype=np.int64)
                counts = self.state_counts(model)
                losses = self.merge_losses(model, left, counts)
                left = left[_to_merge(losses, schedule, len(counts) - most_states)]
                model = model.merge(left, left + 1, counts)
                counts[left] += counts[left + 1]
                counts = np.delete(counts, left + 1)
                model = self.train(
                    model, schedule.after_merge, **labels, round=number, phase="merge"
                )
            yield model


def _to_merge(losses: Floats, schedule: Schedule, least: int) -> NDArray[np.intp]:
    if schedule.merge_threshold is None:
        n = int(schedule.merge * len(losses))
    else:
        n = int(np.count_nonzero(losses < schedule.merge_threshold))
    return np.argsort(losses, kind="stable")[: max(n, least)]
