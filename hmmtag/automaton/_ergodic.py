"""Sums over paths by the dense kernel, for automata in which anything can follow anything.

Call a target state together with a density a node. If every node can follow every node, the
automaton is an ordinary dense HMM whose states are the nodes. Vector instructions then do many
times faster what `Sweep` does arc by arc.
"""

from typing import NamedTuple

import numpy as np

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._dense import MIXING, PADDING, BlockTable
from hmmtag._lattice._layout import CountAccumulator, Lattice, make_candidates
from hmmtag._util.arrays import Floats, Integers, owners, sum_by
from hmmtag.automaton._graph import Graph

MOST_CELLS_PER_ARC = 8  # a matrix that is much larger than the list of arcs is no faster


class PathSums(NamedTuple):
    """What forward-backward finds, in the terms of a graph. See `Sweep`."""

    totals: Floats
    arc_counts: Floats
    initial_counts: Floats
    final_counts: Floats
    occupancy: Floats  # (densities, frames)


class Nodes:
    """A graph as a matrix of transitions between its nodes. `nodes_of` makes it."""

    def __init__(self, graph: Graph, keys: Integers, node: Integers):
        self.graph, self.node = graph, node  # the node that each arc leads to
        self.state, self.density = np.divmod(keys, len(graph.densities))
        self.log_unit = graph.log_weight.max()  # what the weights are divided by
        self.weight = np.exp(graph.log_weight - self.log_unit)
        # into[s, c] is the weight of the arcs from state s to node c.
        shape = len(graph.states), len(keys)
        cell = graph.source * len(keys) + node
        self.into = sum_by(cell, self.weight, shape[0] * shape[1]).reshape(shape)
        with np.errstate(divide="ignore"):
            self.log_entry = graph.log_initial[:, None] + np.log(self.into)
        self.log_start = np.logaddexp.reduce(self.log_entry, axis=0)

    def totals(self, log_densities: Floats, offsets: Integers) -> Floats:
        """The log weight of each sequence. log_densities is (densities, frames)."""
        return self._run(log_densities, offsets, None)

    def sums(self, log_densities: Floats, offsets: Integers) -> PathSums:
        """Forward-backward. Like `totals`, it uses log_densities as scratch space."""
        graph, n, frames = self.graph, len(self.state), log_densities.shape[1]
        row_start = np.arange(frames + 1, dtype=np.int64) * n
        tally = CountAccumulator(2, n + 1, row_start)
        totals = self._run(log_densities, offsets, tally)
        order, posteriors = tally.emissions()  # the frames come in the order of their visits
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
        pairs = tally.transitions()[1].reshape(n + 1, n + 1)
        reachable = np.where(self.log_start > -np.inf, self.log_start, 0.0)
        steps = pairs[n, :n] * np.exp(self.log_entry - reachable)
        initial_counts = steps.sum(axis=1)
        np.add.at(steps, self.state, pairs[:n, :n])
        cell = graph.source, self.node
        shares = self.weight / np.where(self.weight > 0, self.into[cell], 1.0)
        final_counts = sum_by(self.state, pairs[:n, n], len(graph.states))
        return PathSums(totals, steps[cell] * shares, initial_counts, final_counts, occupancy)

    def _run(
        self, log_densities: Floats, offsets: Integers, tally: CountAccumulator | None
    ) -> Floats:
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
        return passes.forward_backward(table, lattice, tally=tally) + divided_out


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
