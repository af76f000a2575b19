"""The public `Automaton`: it checks arguments, and hands the work to the other modules."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._hmm.em import History, Run, progress_bar, run_em
from hmmtag._util import container
from hmmtag._util.arrays import (
    LARGEST_VALUE,
    Floats,
    as_list,
    as_sequences,
    as_weights,
    check_total,
)
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice, check_float, check_int
from hmmtag.automaton import _baum_welch
from hmmtag.automaton._densities import Density, Frames
from hmmtag.automaton._machine import (
    KIND,
    NO_LABEL,
    Arc,
    Emission,
    Machine,
    States,
    from_archive,
    from_arcs,
    hmm_arcs,
    to_archive,
    to_graphviz,
    to_openfst,
)
from hmmtag.automaton._recursions import (
    Graph,
    Graphs,
    check_size,
    make_batches,
    no_path,
    single_batch,
)
from hmmtag.automaton._sweep import Sweep

SEMIRINGS = ("probability", "max-times", "log", "tropical")


class Path(NamedTuple):
    """One way through an automaton, as `Automaton.best_path` and `Automaton.sample` return it.

    Attributes:
        arcs: For each frame, an index into `Automaton.arcs`.
        states: The initial state, and then the state after each frame.
        labels: What the arcs wrote.
        log_weight: The natural log of its weight, densities included.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Discrete
        >>> Automaton([Arc(0, 1, 1.0, Discrete([1]), "go")], {0}, {1}).best_path([0])
        Path(arcs=[0], states=[0, 1], labels=['go'], log_weight=0.0)
    """

    arcs: list[int]
    states: list[int]
    labels: list[str]
    log_weight: float


Path.__module__ = "hmmtag.automaton"


class Automaton:
    """A weighted transducer from sequences of frames to sequences of labels. It never changes.

    A frame is one observation: a vector, a number or a symbol. A path reads a frame with each
    arc. It weighs the product of its initial weight, its arcs' weights, each arc's density at
    the frame it reads, and its final weight. Weights need not sum to one.

    Args:
        arcs: Its arcs, between states that are numbers from 0.
        initial: Where paths begin: a set of states, each with weight 1, or a dict of weights.
        final: Where they end, in the same form.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Gaussian
        >>> low, high = Gaussian(0, 1), Gaussian(5, 1)
        >>> arcs = [Arc(0, 0, 0.9, low), Arc(0, 1, 0.1, high, "rise"), Arc(1, 1, 1.0, high)]
        >>> Automaton(arcs, initial={0}, final={0, 1}).best_path([0.1, 4.8, 5.3]).labels
        ['rise']
    """

    __module__ = "hmmtag.automaton"

    def __init__(self, arcs: Iterable[Arc], initial: States, final: States) -> None:
        self._machine = from_arcs(arcs, initial, final)

    @staticmethod
    def from_hmm(
        start: ArrayLike,
        transitions: ArrayLike,
        emissions: Iterable[Emission],
        *,
        end: ArrayLike | None = None,
        label: str | None = None,
    ) -> "Automaton":
        """Build an ordinary HMM, in which states emit.

        Args:
            start: P(the first state is i), in shape (n,).
            transitions: P(the next state is j | state i), in shape (n, n).
            emissions: For each state a density, or a mixture as a list of (weight, density).
            end: P(stop | state i), in shape (n,). Without it, a sequence may stop anywhere.
            label: Written once, on the first frame.

        Returns:
            An automaton in which the n states keep their numbers, and state n is initial.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> emissions = [Gaussian(0, 1), Gaussian(5, 1)]
            >>> hmm = Automaton.from_hmm([1, 0], [[0.9, 0.1], [0.2, 0.8]], emissions)
            >>> hmm.best_path([0.1, 4.8, 5.3]).states[1:]
            [0, 1, 1]
        """
        return Automaton(*hmm_arcs(start, transitions, emissions, end, label))

    @staticmethod
    def from_mixture(weights: ArrayLike, densities: Iterable[Density]) -> "Automaton":
        """Build a mixture, under which frames are independent.

        Args:
            weights: One for each density. They sum to one.
            densities: The components.

        Returns:
            An automaton with one state, and a loop for each density.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> levels.best_path([4.8, 0.1]).arcs
            [1, 0]
        """
        densities = as_list("densities", densities)
        shares = as_weights("weights", weights, len(densities))
        check_total("weights", shares.sum())
        loops = [Arc(0, 0, *pair) for pair in zip(shares.tolist(), densities, strict=True)]
        return Automaton(loops, initial={0}, final={0})

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs, in the order in which they were given."""
        return self._machine.arcs

    @property
    def initial(self) -> dict[int, float]:
        """The weight of each state in which a path can begin."""
        return _nonzero(self._machine.initial)

    @property
    def final(self) -> dict[int, float]:
        """The weight of each state in which a path can end."""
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
        """Score a sequence. If the weights are probabilities, this is its log likelihood.

        Args:
            sequence: The frames: an array of shape (frames, dimensions), or a flat list of
                numbers or symbols.
            labels: Count only the paths that write exactly these.
            semiring: "probability" and "log" sum over paths; "max-times" and "tropical" take
                the best.

        Returns:
            The natural log of the weight, or -inf if no path reads the sequence.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> round(levels.log_weight([2.5]), 3)
            -4.044
        """
        check_choice("semiring", semiring, SEMIRINGS)
        batch = single_batch(self._machine, sequence, labels)
        return batch.totals(self._machine, self._graphs.writing(batch.labels), str(semiring)).item()

    def log_weights(
        self,
        sequences: Iterable[ArrayLike],
        *,
        labels: Iterable[Iterable[str] | None] | None = None,
        semiring: str = "probability",
    ) -> Floats:
        """Score many sequences. For short ones this is much faster than a loop.

        Args:
            sequences: A list of sequences.
            labels: For each sequence, the labels that its paths must write, or None.
            semiring: As for `log_weight`.

        Returns:
            An array with the `log_weight` of each.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> levels.log_weights([[2.5], [0, 5]]).round(3).tolist()
            [-4.044, -3.224]
        """
        check_choice("semiring", semiring, SEMIRINGS)
        packed = make_batches(self._machine, sequences, labels)
        totals = np.empty(sum(len(batch.members) for batch in packed))
        for batch in packed:
            graph = self._graphs.writing(batch.labels)
            totals[batch.members] = batch.totals(self._machine, graph, str(semiring))
        return totals

    def best_path(
        self,
        sequence: ArrayLike,
        *,
        labels: Iterable[str] | None = None,
        semiring: str = "tropical",
    ) -> Path:
        """Find the heaviest path that reads a sequence, by Viterbi's algorithm.

        Args:
            sequence: The frames.
            labels: Keep to the paths that write exactly these, which is forced alignment.
            semiring: "tropical" or "max-times". They differ only in speed and rounding.

        Returns:
            The path.

        Raises:
            DataError: If there is none.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> levels.best_path([0.1, 4.8, 5.3]).arcs
            [0, 1, 1]
        """
        check_choice("semiring", semiring, ("tropical", "max-times"))
        batch = single_batch(self._machine, sequence, labels)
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
        """Draw a path in proportion to its weight, and a frame from each of its arcs.

        Args:
            length: The number of frames.
            labels: Keep to the paths that write exactly these.
            seed: The same seed gives the same sample.

        Returns:
            The frames, and the path.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> frames, path = levels.sample(3)
            >>> frames.shape, path.states
            ((3, 1), [0, 0, 0, 0])
        """
        machine, length = self._machine, check_int("length", length)
        random = np.random.default_rng(check_int("seed", seed))
        empty = single_batch(machine, [], labels)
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
        variance_floor: float | None = None,
        progress: bool | None = None,
    ) -> "Automaton":
        """Train the weights and densities by EM, starting from this automaton.

        Args:
            sequences: A list of sequences. Without labels, an array of shape (n, 1), as
                hmmlearn takes it, is one sequence.
            labels: For each sequence, the labels that its paths must write, or None.
            segmentation: Where the densities start from. For each sequence, an index into
                `densities` for each frame; or "uniform", which gives them equal runs in order.
            semiring: "probability" or "log" for Baum-Welch, "max-times" or "tropical" for
                Viterbi training.
            iterations: The largest number of iterations to run.
            tolerance: Stop once the log likelihood changes by less than this share of itself.
            variance_floor: The least variance of a Gaussian in any direction. By default each
                dimension has its own: a billionth of the data's variance, and at most 1e-6.
            progress: Whether to show a progress bar. By default, only on a terminal.

        Returns:
            A new automaton, with a `history`.

        Raises:
            DataError: If no path reads one of the sequences.

        Example:
            >>> from hmmtag.automaton import Automaton, Gaussian
            >>> levels = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(5, 1)])
            >>> fitted = levels.fit([[0.5, 1.5, 7.0, 9.0]])
            >>> [density.mean.round(2).tolist() for density in fitted.densities]
            [[1.0], [8.0]]
        """
        check_choice("semiring", semiring, SEMIRINGS)
        iterations = check_int("iterations", iterations)
        tolerance = check_float("tolerance", tolerance)
        if variance_floor is not None:
            check_float("variance_floor", variance_floor, 1 / LARGEST_VALUE, LARGEST_VALUE)
        start = self._machine
        if labels is None:
            sequences = as_sequences(sequences)
        packed = make_batches(start, sequences, labels)
        if not packed:
            raise DataError("there are no sequences to train on")
        floor = _baum_welch.least_variances(start, packed, variance_floor)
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
        """Write the automaton for OpenFst's `fstcompile`.

        Returns:
            Three texts: the transducer, its input symbols and its output symbols. Input symbol
            d0 stands for densities[0], and weights are negative natural logs.

        Example:
            >>> from hmmtag.automaton import Arc, Automaton, Discrete
            >>> step = Automaton([Arc(0, 1, 1.0, Discrete([1]), "go")], {0}, {1})
            >>> step.to_openfst()[0].splitlines()[1].split()
            ['0', '1', 'd0', 'go', '0.0']
        """
        return to_openfst(self._machine)

    def to_graphviz(self) -> str:
        """Draw the automaton for Graphviz.

        Returns:
            Text in the DOT language. Each arc is marked density:label/weight.

        Example:
            >>> from hmmtag.automaton import Arc, Automaton, Discrete
            >>> step = Automaton([Arc(0, 1, 1.0, Discrete([1]), "go")], {0}, {1})
            >>> step.to_graphviz().splitlines()[-2].strip()
            '0 -> 1 [label="d0:go/1"];'
        """
        return to_graphviz(self._machine)

    def save(self, path: container.Path) -> None:
        """Write a file that `hmmtag.automaton.load` reads.

        Args:
            path: The file. If saving fails, a file that was there is left whole.

        Example:
            >>> from hmmtag.automaton import Automaton, Discrete, load
            >>> Automaton.from_mixture([1], [Discrete([0.5, 0.5])]).save("coin.hmm")
            >>> load("coin.hmm").densities
            (Discrete([0.5, 0.5]),)
        """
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
    def _graphs(self) -> Graphs:
        return Graphs(self._machine)

    def _trace(self, graph: Graph, sweep: Sweep, log_weight: float) -> Path:
        machine, arcs = self._machine, graph.arcs[np.asarray(sweep.path)]
        first = int(graph.states[np.argmax(sweep.initial_counts)])
        written = machine.label[arcs]
        labels = [machine.labels[label] for label in written[written != NO_LABEL]]
        return Path(arcs.tolist(), [first, *machine.target[arcs].tolist()], labels, log_weight)


def load(path: container.Path) -> Automaton:
    """Read an automaton.

    Args:
        path: A file that `Automaton.save` wrote.

    Returns:
        The automaton.

    Raises:
        ModelFileError: If the file is damaged, or holds something else.

    Example:
        >>> from hmmtag.automaton import Automaton, Discrete, load
        >>> Automaton.from_mixture([1], [Discrete([0.5, 0.5])]).save("coin.hmm")
        >>> load("coin.hmm").densities
        (Discrete([0.5, 0.5]),)
    """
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
