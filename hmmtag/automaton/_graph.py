"""The arcs that a recursion walks: all of an automaton, or the paths that write given labels."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hmmtag._util.arrays import Floats, Integers
from hmmtag.automaton._machine import NO_LABEL, Machine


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
        order = np.argsort(target, kind="stable")
        self.states = states
        self.arcs = arcs[order]
        self.source = source[order]
        self.first_arc = np.searchsorted(target[order], np.arange(len(states) + 1)).astype(np.int64)
        self.densities, density = np.unique(machine.density[self.arcs], return_inverse=True)
        self.density = density.astype(np.int64)
        with np.errstate(divide="ignore"):
            self.log_weight = np.log(machine.weight[self.arcs])
            self.log_initial = np.log(initial)
            self.log_final = np.log(final)


class Graphs:
    """Makes the graphs of one machine."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def writing(self, labels: Sequence[str] | None) -> Graph:
        """Return the graph of the paths that write labels, or of all paths for None."""
        return self._whole if labels is None else self._composed(labels)

    @cached_property
    def _whole(self) -> Graph:
        machine = self.machine
        states, arcs = (
            np.arange(len(machine.initial), dtype=np.int64),
            np.arange(len(machine.source), dtype=np.int64),
        )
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

    def _composed(self, labels: Sequence[str]) -> Graph:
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
