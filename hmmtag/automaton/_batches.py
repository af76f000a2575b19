"""Checking sequences, and packing them into the batches that one compiled call takes."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._support.array_checks import Integers, as_list
from hmmtag._support.errors import DataError
from hmmtag.automaton._densities import Density, Frames
from hmmtag.automaton._graph import Graph
from hmmtag.automaton._machine import Machine
from hmmtag.automaton._sweep import Sweep

MAX_CELLS = 250_000_000  # frames x (states + densities) of one batch
BATCH_CELLS = 1 << 16  # frames x densities at which a batch is closed, to stay in the cache
MIN_BATCH_FRAMES = 1 << 10  # but enough to pay for a NumPy call for each density

Labels = tuple[str, ...] | None


class SequenceBatch(NamedTuple):
    """Sequences that are held to the same labels, end to end."""

    members: list[int]  # their places in the caller's list
    frames: Frames
    offsets: Integers  # (members + 1,)
    labels: Labels

    def sweep(self, machine: Machine, graph: Graph) -> Sweep:
        check_size(graph, int(np.diff(self.offsets).max()))
        log_densities = np.empty((len(self.frames), len(graph.densities)))
        for column, index in enumerate(graph.densities.tolist()):
            log_densities[:, column] = machine.densities[index]._log_density(self.frames)
        return Sweep(graph, log_densities, self.offsets)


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
