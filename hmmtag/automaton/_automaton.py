"""The automaton that users see."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._support import container
from hmmtag._support.array_checks import LARGEST_VALUE, Floats
from hmmtag._support.em_loop import History, Run, progress_bar, run_em
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_choice, check_float, check_int
from hmmtag.automaton import _baum_welch, _export, _topologies
from hmmtag.automaton._batches import batches, check_size, no_path, single
from hmmtag.automaton._densities import Density, Frames
from hmmtag.automaton._graph import Graph, Graphs
from hmmtag.automaton._machine import (
    KIND,
    NO_LABEL,
    Arc,
    Machine,
    States,
    from_archive,
    from_arcs,
    to_archive,
)
from hmmtag.automaton._sweep import Sweep

SEMIRINGS = ("probability", "max-times", "log", "tropical")


class Path(NamedTuple):
    """One way through an automaton."""

    arcs: list[int]  # for each frame, an index into Automaton.arcs
    states: list[int]  # the initial state, then the state after each frame
    labels: list[str]
    log_weight: float  # natural log, densities included


Path.__module__ = "hmmtag.automaton"


class Automaton:
    """A weighted transducer from sequences of frames to sequences of labels. It never changes.

    States are numbers from 0. initial and final are each a set of states, which get weight 1,
    or a dict from state to weight. Arcs that hold the same density object are tied.

    A path weighs the product of its initial weight, its arc weights, each arc's density at
    the frame it reads, and its final weight.
    """

    __module__ = "hmmtag.automaton"

    def __init__(self, arcs: Iterable[Arc], initial: States, final: States) -> None:
        self._machine = from_arcs(arcs, initial, final)

    @staticmethod
    def from_hmm(
        start: ArrayLike,
        transitions: ArrayLike,
        emissions: Iterable[_topologies.Emission],
        *,
        end: ArrayLike | None = None,
        label: str | None = None,
    ) -> "Automaton":
        """Build a state-emission HMM. Its n states keep their numbers; state n is initial.

        start and end have shape (n,), transitions (n, n). Each of the n emissions is a density,
        or a mixture as a list of (weight, density). Without end, a sequence may stop anywhere.
        label is written once, on the first frame.
        """
        return Automaton(*_topologies.hmm(start, transitions, emissions, end, label))

    @staticmethod
    def from_mixture(weights: ArrayLike, densities: Iterable[Density]) -> "Automaton":
        """Build a mixture over independent frames: one state with a loop for each density."""
        return Automaton(*_topologies.mixture(weights, densities))

    @property
    def arcs(self) -> tuple[Arc, ...]:
        return self._arcs

    @property
    def initial(self) -> dict[int, float]:
        return _nonzero(self._machine.initial)

    @property
    def final(self) -> dict[int, float]:
        return _nonzero(self._machine.final)

    @property
    def densities(self) -> tuple[Density, ...]:
        """The distinct densities, in the order in which the arcs first use them."""
        return self._machine.densities

    @property
    def history(self) -> History:
        """For each iteration of the fit that made this automaton, the log likelihood going in."""
        records = enumerate(self._machine.history, 1)
        return [{"iteration": number, "log_likelihood": value} for number, value in records]

    def log_weight(
        self,
        sequence: ArrayLike,
        *,
        labels: Iterable[str] | None = None,
        semiring: str = "probability",
    ) -> float:
        """Return the natural log of the weight of a sequence, or -inf if no path reads it.

        "probability" and "log" sum over paths; "max-times" and "tropical" take the best.
        With labels, only the paths that write them count.
        """
        check_choice("semiring", semiring, SEMIRINGS)
        batch = single(self._machine, sequence, labels)
        sweep = batch.sweep(self._machine, self._graphs.writing(batch.labels))
        sweep.forward(str(semiring))
        return np.asarray(sweep.totals).item()

    def log_weights(
        self,
        sequences: Iterable[ArrayLike],
        *,
        labels: Iterable[Iterable[str] | None] | None = None,
        semiring: str = "probability",
    ) -> Floats:
        """Return the log_weight of each sequence, computed in batches."""
        check_choice("semiring", semiring, SEMIRINGS)
        packed = batches(self._machine, sequences, labels)
        totals = np.empty(sum(len(batch.members) for batch in packed))
        for batch in packed:
            sweep = batch.sweep(self._machine, self._graphs.writing(batch.labels))
            sweep.forward(str(semiring))
            totals[batch.members] = sweep.totals
        return totals

    def best_path(
        self,
        sequence: ArrayLike,
        *,
        labels: Iterable[str] | None = None,
        semiring: str = "tropical",
    ) -> Path:
        """Return the heaviest path that reads a sequence and, if given, writes labels.

        Raises DataError if there is none. semiring is "tropical" or "max-times".
        """
        check_choice("semiring", semiring, ("tropical", "max-times"))
        batch = single(self._machine, sequence, labels)
        graph = self._graphs.writing(batch.labels)
        sweep = batch.sweep(self._machine, graph)
        sweep.forward_backward(str(semiring))
        log_weight = np.asarray(sweep.totals).item()
        if log_weight == -np.inf:
            raise no_path("the sequence", batch.labels)
        return self._trace(graph, sweep, log_weight)

    def sample(
        self, length: int, *, labels: Iterable[str] | None = None, seed: int = 0
    ) -> tuple[Frames, Path]:
        """Draw a path of that many arcs in proportion to its weight, and a frame from each arc."""
        machine, length = self._machine, check_int("length", length)
        random = np.random.default_rng(check_int("seed", seed))
        empty = single(machine, [], labels)
        graph = self._graphs.writing(empty.labels)
        check_size(graph, length)
        # With nothing observed, the posterior over paths is the prior.
        unobserved = np.zeros((length, len(graph.densities)))
        sweep = Sweep(graph, unobserved, np.array([0, length], np.int64))
        sweep.forward_backward("probability", random.random(length + 1))
        if np.asarray(sweep.totals).item() == -np.inf:
            raise no_path(f"{length} frames", empty.labels)

        path = self._trace(graph, sweep, 0.0)
        frames = np.empty((length, *empty.frames.shape[1:]), empty.frames.dtype)
        ends = [machine.initial[path.states[0]], machine.final[path.states[-1]]]
        log_weight = np.log(ends).sum() + np.log(machine.weight[path.arcs]).sum()
        owners = machine.density[path.arcs]
        for index in np.unique(owners).tolist():
            density, places = machine.densities[index], np.flatnonzero(owners == index)
            frames[places] = density._draw(len(places), random)
            log_weight += density._log_density(frames[places]).sum()
        return frames, path._replace(log_weight=float(log_weight))

    def fit(
        self,
        sequences: Iterable[ArrayLike],
        *,
        labels: Iterable[Iterable[str] | None] | None = None,
        segmentation: str | Iterable[ArrayLike] | None = None,
        semiring: str = "probability",
        iterations: int = 20,
        tolerance: float = 1e-6,
        variance_floor: float = 1e-6,
        progress: bool | None = None,
    ) -> "Automaton":
        """Return a new automaton with weights and densities re-estimated by EM.

        labels: for each sequence, the labels that its paths must write, or None.
        segmentation: where the densities start from. For each sequence, an index into
            `densities` for each frame; or "uniform", which gives them equal runs in order.
        semiring: "probability" or "log" for Baum-Welch, "max-times" or "tropical" for Viterbi
            training.
        tolerance: stop once the log likelihood changes by less than this fraction.
        variance_floor: the least variance of a Gaussian in any direction.
        progress: whether to show a bar. None shows one on a terminal.
        """
        check_choice("semiring", semiring, SEMIRINGS)
        iterations = check_int("iterations", iterations)
        tolerance = check_float("tolerance", tolerance)
        floor = check_float("variance_floor", variance_floor, 1 / LARGEST_VALUE, LARGEST_VALUE)
        start = self._machine
        packed = batches(start, sequences, labels)
        if not packed:
            raise DataError("there are no sequences to train on")
        if segmentation is not None:
            start = _baum_welch.from_segmentation(start, packed, segmentation, floor)
        with progress_bar("EM", iterations, progress) as advance:
            run = run_em(
                Run(start, start),
                lambda machine: _baum_welch.e_step(machine, packed, str(semiring)),
                lambda machine, counts: _baum_welch.m_step(machine, counts, floor),
                iterations=iterations,
                tolerance=tolerance,
                after_iteration=advance,
            )
        history = tuple(record["log_likelihood"] for record in run.history)
        return _wrap(replace(run.best, history=history))

    def to_openfst(self) -> tuple[str, str, str]:
        """Return the texts that fstcompile reads: the transducer, input symbols, output symbols.

        Input symbol d0 stands for densities[0], and weights are negative natural logs.
        """
        return _export.to_openfst(self._machine)

    def to_graphviz(self) -> str:
        """Return a drawing in the DOT language. An arc reads density:label/weight."""
        return _export.to_graphviz(self._machine)

    def save(self, path: container.Path) -> None:
        """Write a file that hmmtag.automaton.load reads."""
        to_archive(self._machine).save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (to_archive(self._machine).to_bytes(),)

    def __repr__(self) -> str:
        machine = self._machine
        return (
            f"<Automaton: {len(machine.initial)} states, {len(machine.source)} arcs, "
            f"{len(machine.densities)} densities over {machine.densities[0]._domain()}>"
        )

    @cached_property
    def _arcs(self) -> tuple[Arc, ...]:
        return self._machine.arcs()

    @cached_property
    def _graphs(self) -> Graphs:
        return Graphs(self._machine)

    def _trace(self, graph: Graph, sweep: Sweep, log_weight: float) -> Path:
        machine, arcs = self._machine, graph.arcs[np.asarray(sweep.path)]
        first = int(graph.states[np.argmax(sweep.initial_counts)])
        written = machine.label[arcs]
        labels = [machine.labels[label] for label in written[written != NO_LABEL]]
        return Path(arcs.tolist(), [first, *machine.target[arcs].tolist()], labels, log_weight)


def load(path: container.Path) -> Automaton:
    """Read an automaton that Automaton.save wrote. A damaged file raises ModelFileError."""
    with container.opened(path, KIND) as archive:
        return _wrap(from_archive(archive))


def _from_bytes(data: bytes) -> Automaton:
    with container.unpacked(data, KIND) as archive:
        return _wrap(from_archive(archive))


def _wrap(machine: Machine) -> Automaton:
    automaton = Automaton.__new__(Automaton)
    automaton._machine = machine
    return automaton


def _nonzero(weights: Floats) -> dict[int, float]:
    return {state: weight for state, weight in enumerate(weights.tolist()) if weight}
