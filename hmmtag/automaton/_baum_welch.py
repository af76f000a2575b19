"""The steps of EM. The semiring of the E-step makes it Baum-Welch or Viterbi training."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._util.arrays import LARGEST_VALUE, Floats, as_indices, as_list
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice
from hmmtag.automaton._densities import Gaussian, Moments
from hmmtag.automaton._machine import Machine
from hmmtag.automaton._recursions import Graphs, SequenceBatch, no_path

# The default floor on variances is a share of the data's own, so that it suits any unit. It has
# a ceiling, as clusters that lie far apart give the data a large variance and stay narrow.
FLOOR_SHARE = 1e-9
HIGHEST_FLOOR = 1e-6


class ExpectedCounts:
    """How often each part of a machine is expected to be used, and what each density read."""

    def __init__(self, machine: Machine) -> None:
        self.arcs = np.zeros(len(machine.weight))
        self.initial = np.zeros(len(machine.initial))
        self.final = np.zeros(len(machine.final))
        self.densities = [density._statistics() for density in machine.densities]


def e_step(
    machine: Machine, batches: list[SequenceBatch], semiring: str
) -> tuple[ExpectedCounts, float]:
    counts, graphs, log_likelihood = ExpectedCounts(machine), Graphs(machine), 0.0
    for batch in batches:
        graph = graphs.writing(batch.labels)
        found = batch.sums(machine, graph, semiring)
        if found.totals.min() == -np.inf:
            raise no_path(f"sequence {batch.members[found.totals.argmin()]}", batch.labels)
        log_likelihood += sum(found.totals.tolist())
        np.add.at(counts.arcs, graph.arcs, found.arc_counts)
        np.add.at(counts.initial, graph.states, found.initial_counts)
        np.add.at(counts.final, graph.states, found.final_counts)
        for index, weights in zip(graph.densities.tolist(), found.occupancy, strict=True):
            counts.densities[index].add(batch.frames, weights)
    if log_likelihood == -np.inf:
        raise DataError("the sequences are too far from every density for their weight to be held")
    return counts, log_likelihood


def m_step(machine: Machine, counts: ExpectedCounts, variance_floor: Floats) -> Machine:
    # weight(a) = count(a) / count(leaving source(a)). Stopping is one more way to leave a
    # state, unless its final weight is 1, which says that stopping there is free.
    free = machine.final == 1
    onward = np.bincount(machine.source, counts.arcs, len(free))
    leaving: Floats = np.where(free, 0, counts.final) + onward
    final = _ratio(counts.final, np.where(free, 0, leaving), machine.final)
    final[~free & (onward > 0) & (final == 1)] = np.nextafter(1, 0)  # not free by rounding
    return replace(
        _with_densities(machine, counts, variance_floor),
        weight=_ratio(counts.arcs, leaving[machine.source], machine.weight),
        initial=counts.initial / counts.initial.sum(),
        final=final,
    )


def least_variances(machine: Machine, batches: list[SequenceBatch], given: float | None) -> Floats:
    """The floor on a Gaussian's variance in each dimension, which keeps it from collapsing."""
    reader = machine.densities[0]
    if not isinstance(reader, Gaussian):
        return np.zeros(0)
    if given is not None:
        return np.full(reader.mean.shape, float(given))
    pooled = Moments(reader.mean.shape)
    for batch in batches:
        pooled.add(batch.frames, np.ones(len(batch.frames)))
    varies = pooled.covariance > (1e-13 * pooled.mean) ** 2  # by more than rounding
    floor = np.clip(FLOOR_SHARE * pooled.covariance, 1 / LARGEST_VALUE**2, HIGHEST_FLOOR)
    return np.where(varies, floor, HIGHEST_FLOOR)


def from_segmentation(
    machine: Machine,
    batches: list[SequenceBatch],
    segmentation: str | Iterable[ArrayLike],
    variance_floor: Floats,
) -> Machine:
    """Estimate each density from the frames that are assigned to it.

    Weights stay as they are: an arc that a rough segmentation misses would be lost for good.
    """
    size = len(machine.densities)
    lengths = {
        member: length
        for batch in batches
        for member, length in zip(batch.members, np.diff(batch.offsets).tolist(), strict=True)
    }
    if isinstance(segmentation, str):
        check_choice("segmentation", segmentation, ["uniform"])
        if any(batch.labels is not None for batch in batches):
            raise DataError("a uniform segmentation is for a single unit; it cannot follow labels")
        segmentation = [
            np.arange(n, dtype=np.int64) * size // max(n, 1) for _, n in sorted(lengths.items())
        ]
    rows = [
        as_indices(f"segmentation {index}", row, size)
        for index, row in enumerate(as_list("segmentation", segmentation))
    ]
    if len(rows) != len(lengths):
        raise DataError(f"got {len(rows)} segmentations for {len(lengths)} sequences")
    for index, row in enumerate(rows):
        if len(row) != lengths[index]:
            raise DataError(
                f"segmentation {index} has {len(row)} entries for {lengths[index]} frames"
            )

    counts = ExpectedCounts(machine)
    for batch in batches:
        owners = np.concatenate([rows[member] for member in batch.members])
        for index in np.unique(owners).tolist():
            frames = batch.frames[owners == index]
            counts.densities[index].add(frames, np.ones(len(frames)))
    return _with_densities(machine, counts, variance_floor)


def _with_densities(machine: Machine, counts: ExpectedCounts, variance_floor: Floats) -> Machine:
    densities = tuple(
        statistics.estimate(variance_floor) if statistics.count else density
        for density, statistics in zip(machine.densities, counts.densities, strict=True)
    )
    return replace(machine, densities=densities)


def _ratio(counts: Floats, totals: Floats, otherwise: Floats) -> Floats:
    return np.divide(counts, totals, out=otherwise.copy(), where=totals > 0)
