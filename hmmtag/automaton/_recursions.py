"""Running forward-backward and Viterbi over an automaton.

Sequences are checked and packed into a `SequenceBatch`. The arcs that it may use form a `Graph`.
The compiled `Sweep` walks those arc by arc, unless `Nodes` can do it faster with matrices.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._dense import MIXING, PADDING, BlockTable
from hmmtag._lattice._layout import CountAccumulator, Lattice, make_candidates
from hmmtag._util.arrays import Floats, Integers, as_list, in_rows, log, owners, sum_by
from hmmtag._util.errors import DataError
from hmmtag.automaton._densities import Density, Frames
from hmmtag.automaton._machine import NO_LABEL, Machine
from hmmtag.automaton._sweep import Sweep

MAX_CELLS = 250_000_000  # the limit on frames x (states + densities) of one sequence
BATCH_CELLS = 1 << 16  # a batch is closed at this many frames x densities, to stay in the cache
MIN_BATCH_FRAMES = 1 << 10  # but not before this many frames, as each density costs a NumPy call
LEAST_DENSE_WORK = 1 << 15  # below this many frames x arcs, the dense kernel is not worth its setup
MAX_DENSE_CELLS = 1 << 25  # above this many frames x nodes, it would take too much memory
MOST_CELLS_PER_ARC = 8  # a matrix that is much larger than the list of arcs is no faster

Labels = tuple[str, ...] | None


class PathSums(NamedTuple):
    """What forward-backward finds, in the terms of a graph. See `Sweep`."""

    totals: Floats
    arc_counts: Floats
    initial_counts: Floats
    final_counts: Floats
    occupancy: Floats  # (densities, frames)


class Graph:
    """Copies of a machine's states and arcs, with the arcs grouped by target and log weights.

    State s copies state states[s] of the machine, and arc a copies arc arcs[a]. The arcs into
    s are first_arc[s] to first_arc[s + 1] - 1. density indexes densities, which lists those
    of the machine that are in use.
    """

    def __init__(
        self,
        machine: Machine,
        states: Integers,
        arcs: Integers,
        source: Integers,
        target: Integers,
        initial: Floats,
        final: Floats,
    ) -> None:
        self.first_arc, order = in_rows(target, len(states))
        self.states, self.arcs, self.source = states, arcs[order], source[order]
        self.densities, density = np.unique(machine.density[self.arcs], return_inverse=True)
        self.density = density.astype(np.int64)
        self.log_weight = log(machine.weight[self.arcs])
        self.log_initial, self.log_final = log(initial), log(final)


class Graphs:
    """Makes the graphs of one machine: all of it, or the paths that write given labels."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def writing(self, labels: Sequence[str] | None) -> Graph:
        """Return the graph of the paths that write labels, or of all paths for None."""
        return self._whole if labels is None else self._aligned(labels)

    @cached_property
    def _whole(self) -> Graph:
        machine = self.machine
        states = np.arange(len(machine.initial), dtype=np.int64)
        arcs = np.arange(len(machine.source), dtype=np.int64)
        return Graph(
            machine, states, arcs, machine.source, machine.target, machine.initial, machine.final
        )

    @cached_property
    def _leaving(self) -> dict[tuple[int, str | None], list[tuple[int, int]]]:
        """(source, label) -> [(arc, target), ...]"""
        machine, leaving = self.machine, defaultdict(list)
        columns = machine.source.tolist(), machine.target.tolist(), machine.label.tolist()
        for arc, (source, target, label) in enumerate(zip(*columns, strict=True)):
            name = None if label == NO_LABEL else machine.labels[label]
            leaving[source, name].append((arc, target))
        return dict(leaving)

    def _aligned(self, labels: Sequence[str]) -> Graph:
        # A state here is a pair: a state of the machine, and how many labels have been written.
        machine = self.machine
        pairs = [(state, 0) for state in np.flatnonzero(machine.initial).tolist()]
        numbers = {pair: number for number, pair in enumerate(pairs)}
        rows = []
        for source, (state, written) in enumerate(pairs):  # pairs grows as new ones are reached
            for label in (None, *labels[written : written + 1]):
                for arc, target in self._leaving.get((state, label), ()):
                    pair = target, written + (label is not None)
                    if pair not in numbers:
                        numbers[pair] = len(pairs)
                        pairs.append(pair)
                    rows.append((arc, source, numbers[pair]))
        states, progress = np.array(pairs, np.int64).T
        arcs, sources, targets = np.array(rows, np.int64).reshape(-1, 3).T
        initial = machine.initial[states] * (progress == 0)
        final = machine.final[states] * (progress == len(labels))
        return Graph(machine, states, arcs, sources, targets, initial, final)


class SequenceBatch(NamedTuple):
    """Sequences that are held to the same labels, end to end."""

    members: list[int]  # their places in the caller's list
    frames: Frames
    offsets: Integers  # (members + 1,)
    labels: Labels

    def sweep(self, machine: Machine, graph: Graph) -> Sweep:
        by_frame = np.ascontiguousarray(self._log_densities(machine, graph).T)
        return Sweep(graph, by_frame, self.offsets)

    def totals(self, machine: Machine, graph: Graph, semiring: str) -> Floats:
        """The forward pass: the log weight of each sequence."""
        if nodes := self._dense_form(graph, semiring):
            return nodes.totals(self._log_densities(machine, graph), self.offsets)
        sweep = self.sweep(machine, graph)
        sweep.forward(semiring)
        return np.asarray(sweep.totals)

    def sums(self, machine: Machine, graph: Graph, semiring: str) -> PathSums:
        """The forward and backward passes."""
        if nodes := self._dense_form(graph, semiring):
            return nodes.sums(self._log_densities(machine, graph), self.offsets)
        sweep = self.sweep(machine, graph)
        sweep.forward_backward(semiring)
        return PathSums(
            totals=np.asarray(sweep.totals),
            arc_counts=np.asarray(sweep.arc_counts),
            initial_counts=np.asarray(sweep.initial_counts),
            final_counts=np.asarray(sweep.final_counts),
            occupancy=np.ascontiguousarray(np.asarray(sweep.occupancy).T),
        )

    def _dense_form(self, graph: Graph, semiring: str) -> "Nodes | None":
        """The graph for the dense kernel, if that can do this batch and would be faster."""
        work = len(self.frames) * len(graph.arcs)
        if semiring != "probability" or work < LEAST_DENSE_WORK or not np.diff(self.offsets).all():
            return None
        nodes = nodes_of(graph)
        return nodes if nodes and len(self.frames) * len(nodes.state) <= MAX_DENSE_CELLS else None

    def _log_densities(self, machine: Machine, graph: Graph) -> Floats:
        check_size(graph, int(np.diff(self.offsets).max()))
        log_densities = np.empty((len(graph.densities), len(self.frames)))
        for row, index in zip(log_densities, graph.densities.tolist(), strict=True):
            row[:] = machine.densities[index]._log_density(self.frames)
        return log_densities


def check_size(graph: Graph, length: int) -> None:
    cells = length * (len(graph.states) + len(graph.densities))
    if cells > MAX_CELLS:
        raise DataError(
            f"a sequence of {length:,} frames needs {cells:,} trellis cells; "
            f"the limit is {MAX_CELLS:,}"
        )


def single_batch(
    machine: Machine, sequence: ArrayLike, labels: Iterable[str] | None
) -> SequenceBatch:
    """Check one sequence, and make a batch of it."""
    reader = machine.densities[0]
    frames = reader._checked("the sequence", reader._shaped("the sequence", sequence))
    offsets = np.array([0, len(frames)], np.int64)
    return SequenceBatch([0], frames, offsets, _as_labels("labels", labels))


def make_batches(
    machine: Machine,
    sequences: Iterable[ArrayLike],
    labels: Iterable[Iterable[str] | None] | None,
) -> list[SequenceBatch]:
    """Check sequences, group them by their labels, and pack each group into batches."""
    shaped = [
        machine.densities[0]._shaped(f"sequence {index}", sequence)
        for index, sequence in enumerate(as_list("sequences", sequences))
    ]
    transcripts = [None] * len(shaped) if labels is None else as_list("labels", labels)
    if len(transcripts) != len(shaped):
        raise DataError(f"got {len(transcripts)} label lists for {len(shaped)} sequences")
    groups: dict[Labels, list[int]] = {}
    for index, transcript in enumerate(transcripts):
        key = _as_labels(f"the labels of sequence {index}", transcript)
        groups.setdefault(key, []).append(index)

    enough = max(BATCH_CELLS // len(machine.densities), MIN_BATCH_FRAMES)
    packed = []
    for key, group in groups.items():
        members, offsets = [], [0]
        for index in group:
            members.append(index)
            offsets.append(offsets[-1] + len(shaped[index]))
            if offsets[-1] >= enough or index == group[-1]:
                frames = _joined(machine.densities[0], shaped, members)
                packed.append(SequenceBatch(members, frames, np.array(offsets, np.int64), key))
                members, offsets = [], [0]
    return packed


def no_path(name: str, labels: Labels) -> DataError:
    held = "" if labels is None else f" and writes the labels {list(labels)}"
    return DataError(f"the automaton has no path that reads {name}{held}")


def _joined(reader: Density, sequences: list[Frames], members: list[int]) -> Frames:
    if len(members) == 1:
        return reader._checked(f"sequence {members[0]}", sequences[members[0]])
    # Checking each short sequence alone costs more than scoring it, so that is done only to
    # name the one at fault.
    with suppress(DataError):
        return reader._checked("a batch", np.concatenate([sequences[i] for i in members]))
    return np.concatenate([reader._checked(f"sequence {i}", sequences[i]) for i in members])


def _as_labels(name: str, labels: Iterable[str] | None) -> Labels:
    if labels is None:
        return None
    checked = tuple(as_list(name, labels))
    for label in checked:
        if not isinstance(label, str):
            raise TypeError(f"{name} must be strings, got {label!r}")
    return checked


class Nodes:
    """A graph as a matrix of transitions between its nodes. `nodes_of` makes it.

    A node is a target state together with a density. If every node can follow every node, the
    automaton is an ordinary dense HMM whose states are the nodes. Vector instructions then do
    many times faster what `Sweep` does arc by arc.
    """

    def __init__(self, graph: Graph, keys: Integers, node: Integers):
        self.graph, self.node = graph, node  # the node that each arc leads to
        self.state, self.density = np.divmod(keys, len(graph.densities))
        self.log_unit = graph.log_weight.max()  # what the weights are divided by
        self.weight = np.exp(graph.log_weight - self.log_unit)
        # into[s, c] is the weight of the arcs from state s to node c.
        shape = len(graph.states), len(keys)
        cell = graph.source * len(keys) + node
        self.into = sum_by(cell, self.weight, shape[0] * shape[1]).reshape(shape)
        self.log_entry = graph.log_initial[:, None] + log(self.into)
        self.log_start = np.logaddexp.reduce(self.log_entry, axis=0)

    def sums(self, log_densities: Floats, offsets: Integers) -> PathSums:
        """Forward-backward. Like `totals`, it uses log_densities as scratch space."""
        graph, n, frames = self.graph, len(self.state), log_densities.shape[1]
        row_start = np.arange(frames + 1, dtype=np.int64) * n
        counts = CountAccumulator(2, n + 1, row_start)
        totals = self.totals(log_densities, offsets, counts)
        order, posteriors = counts.emissions()  # in the order in which the kernel met the frames
        has_density = np.arange(len(graph.densities), dtype=np.int64)[:, None] == self.density
        place = np.empty(frames, np.intp)
        place[order] = np.arange(frames, dtype=np.intp)
        occupancy = np.matmul(
            has_density.astype(np.float64),
            posteriors.reshape(frames, n).take(place, axis=0).T,
            out=log_densities,
        )

        # The first step of a sequence is shared among the initial states, and each step among
        # the arcs that make it, in proportion to their weights.
        pairs = counts.transitions()[1].reshape(n + 1, n + 1)
        reachable = np.where(self.log_start > -np.inf, self.log_start, 0.0)
        steps = pairs[n, :n] * np.exp(self.log_entry - reachable)
        initial_counts = steps.sum(axis=1)
        np.add.at(steps, self.state, pairs[:n, :n])
        cell = graph.source, self.node
        shares = self.weight / np.where(self.weight > 0, self.into[cell], 1.0)
        final_counts = sum_by(self.state, pairs[:n, n], len(graph.states))
        return PathSums(totals, steps[cell] * shares, initial_counts, final_counts, occupancy)

    def totals(
        self, log_densities: Floats, offsets: Integers, counts: CountAccumulator | None = None
    ) -> Floats:
        """The log weight of each sequence. log_densities is (densities, frames)."""
        # The weights of starting and stopping go into the first and last frames while these
        # are still logarithms. Then every frame can be scaled so that some node emits it with
        # weight one, and that node can be reached: whatever underflows is too small to matter.
        n, frames = len(self.state), log_densities.shape[1]
        in_order = np.array_equal(self.density, range(len(log_densities)))
        logs = log_densities if in_order else log_densities[self.density]
        emitted = np.zeros(frames * n + PADDING)
        with np.errstate(over="ignore", under="ignore"):
            logs[:, offsets[:-1]] += self.log_start[:, None]
            logs[:, offsets[1:] - 1] += self.graph.log_final[self.state, None]
            peaks = logs.max(axis=0)
            logs -= np.where(peaks > -np.inf, peaks, 0.0)
            emitted[:-PADDING].reshape(frames, n)[:] = np.exp(logs, out=logs).T
            divided_out = np.add.reduceat(peaks + self.log_unit, offsets[:-1])

        matrix = np.ones((n + 1, n + 1))
        matrix[:n, :n] = self.into[self.state]
        rows = np.arange(frames + 1, dtype=np.int64)  # each frame is a symbol of its own
        table = BlockTable(matrix, np.array([0, n], np.int32), rows * n, emitted)
        candidates = make_candidates(np.ones(frames), 0, rows[:-1])
        lattice = Lattice(rows, candidates, rows[:-1].astype(np.int32), offsets)
        return passes.forward_backward(table, lattice, counts=counts) + divided_out


def nodes_of(graph: Graph) -> Nodes | None:
    """Return the dense form of a graph, or None if it has none."""
    if not (graph.log_weight > -np.inf).any():
        return None
    pairs = owners(graph.first_arc) * len(graph.densities) + graph.density
    keys, node = np.unique(pairs, return_inverse=True)
    if len(keys) * max(len(keys), len(graph.states)) > MOST_CELLS_PER_ARC * len(graph.arcs):
        return None
    nodes = Nodes(graph, keys, node.astype(np.int64))
    return nodes if nodes.into[nodes.state].min() >= MIXING else None
