"""Checking sequences, and packing them into the batches that one compiled call takes."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._util.arrays import Floats, Integers, as_list
from hmmtag._util.errors import DataError
from hmmtag.automaton._densities import Density, Frames
from hmmtag.automaton._ergodic import Nodes, PathSums, nodes_of
from hmmtag.automaton._graph import Graph
from hmmtag.automaton._machine import Machine
from hmmtag.automaton._sweep import Sweep

MAX_CELLS = 250_000_000  # frames x (states + densities) of one batch
BATCH_CELLS = 1 << 16  # frames x densities at which a batch is closed, to stay in the cache
MIN_BATCH_FRAMES = 1 << 10  # but enough to pay for a NumPy call for each density
LEAST_DENSE_WORK = 1 << 15  # frames x arcs that repay setting up the dense kernel
MAX_DENSE_CELLS = 1 << 25  # frames x nodes; it needs more memory for each than a Sweep does

Labels = tuple[str, ...] | None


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

    def _dense_form(self, graph: Graph, semiring: str) -> Nodes | None:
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


def single(machine: Machine, sequence: ArrayLike, labels: Iterable[str] | None) -> SequenceBatch:
    reader = machine.densities[0]
    frames = reader._checked("the sequence", reader._shaped("the sequence", sequence))
    offsets = np.array([0, len(frames)], np.int64)
    return SequenceBatch([0], frames, offsets, _as_labels("labels", labels))


def batches(
    machine: Machine,
    sequences: Iterable[ArrayLike],
    labels: Iterable[Iterable[str] | None] | None,
) -> list[SequenceBatch]:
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
