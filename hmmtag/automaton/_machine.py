"""An automaton as arrays: made from arcs, kept in a file, and written for OpenFst or Graphviz."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmmtag._util.arrays import Floats, Integers, as_indices, as_list, as_weights, check_total
from hmmtag._util.container import Archive, require
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float, check_int
from hmmtag.automaton._densities import Density, Discrete, Gaussian

KIND = "automaton"
MAX_AUTOMATON_STATES = 1_000_000
NO_LABEL = -1
EPSILON = "<eps>"  # OpenFst's name for no symbol

States = Mapping[int, float] | Iterable[int]
Emission = Density | Iterable[tuple[float, Density]]
Parts = tuple[list["Arc"], dict[int, float], dict[int, float]]  # arcs, initial, final


class Arc(NamedTuple):
    """A step of an automaton, which reads one frame.

    Attributes:
        source: The state that it leaves.
        target: The state that it enters.
        weight: A number that is not negative, usually a probability.
        density: Scores the frame. Arcs that hold the same object are tied: they train it together.
        label: What it writes, or None.

    Example:
        >>> from hmmtag.automaton import Arc, Gaussian
        >>> Arc(0, 1, 0.1, Gaussian(5, 1), "rise")
        Arc(source=0, target=1, weight=0.1, density=Gaussian([5.0], [1.0]), label='rise')
    """

    source: int
    target: int
    weight: float
    density: Density
    label: str | None = None


Arc.__module__ = "hmmtag.automaton"


@dataclass(frozen=True, eq=False)
class Machine:
    """An automaton as arrays. Kernels trust its indices, so they are checked when it is made."""

    source: Integers  # (arcs,)
    target: Integers  # (arcs,)
    weight: Floats  # (arcs,)
    density: Integers  # (arcs,) index into densities
    label: Integers  # (arcs,) index into labels, or NO_LABEL
    initial: Floats  # (states,)
    final: Floats  # (states,)
    densities: tuple[Density, ...]
    labels: tuple[str, ...]
    history: tuple[float, ...] = ()  # the log likelihood going into each iteration of training

    def __post_init__(self) -> None:
        arcs, states = len(self.source), len(self.initial)
        if not arcs:
            raise DataError("an automaton needs at least one arc")
        check_int("the number of states", states, 1, MAX_AUTOMATON_STATES)
        as_indices("the list of sources", self.source, states)
        as_indices("the list of targets", self.target, states)
        as_indices("the list of densities", self.density, len(self.densities))
        as_indices("the list of labels", self.label - NO_LABEL, len(self.labels) - NO_LABEL)
        as_weights("the list of arc weights", self.weight, arcs)
        for name, weights in ("initial", self.initial), ("final", self.final):
            if not as_weights(f"the list of {name} weights", weights, states).any():
                raise DataError(f"an automaton needs at least one {name} state")
        domains = sorted({density._domain() for density in self.densities})
        if len(domains) > 1:
            raise DataError(
                f"all densities must read the same data, got {domains[0]} and {domains[1]}"
            )
        if "" in self.labels:
            raise DataError("a label must not be empty; use None for an arc that writes nothing")

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        densities = [self.densities[index] for index in self.density]
        labels = [None if index == NO_LABEL else self.labels[index] for index in self.label]
        numbers = self.source.tolist(), self.target.tolist(), self.weight.tolist()
        return tuple(map(Arc._make, zip(*numbers, densities, labels, strict=True)))


def from_arcs(arcs: Iterable[Arc], initial: States, final: States) -> Machine:
    densities: dict[Density, int] = {}  # densities hash by identity, which is what ties arcs
    labels: dict[str, int] = {}
    rows, weights = [], []
    for index, arc in enumerate(as_list("arcs", arcs)):
        if not isinstance(arc, Arc):
            raise TypeError(f"arc {index} must be an Arc, got {type(arc).__name__}")
        if not isinstance(arc.density, Density):
            raise TypeError(
                f"the density of arc {index} must be a Gaussian or Discrete, got {arc.density!r}"
            )
        if not isinstance(arc.label, str | None):
            raise TypeError(f"the label of arc {index} must be a string, got {arc.label!r}")
        source = check_int(f"the source of arc {index}", arc.source, 0, MAX_AUTOMATON_STATES - 1)
        target = check_int(f"the target of arc {index}", arc.target, 0, MAX_AUTOMATON_STATES - 1)
        label = NO_LABEL if arc.label is None else labels.setdefault(arc.label, len(labels))
        rows.append((source, target, densities.setdefault(arc.density, len(densities)), label))
        weights.append(check_float(f"the weight of arc {index}", arc.weight))

    table = np.array(rows, np.int64).reshape(-1, 4)
    ends = weighted_states("initial", initial), weighted_states("final", final)
    dense = np.zeros((2, 1 + max([table[:, :2].max(initial=0), *ends[0], *ends[1]])))
    for row, states in zip(dense, ends, strict=True):
        row[list(states)] = list(states.values())
    return Machine(
        source=table[:, 0],
        target=table[:, 1],
        weight=np.array(weights),
        density=table[:, 2],
        label=table[:, 3],
        initial=dense[0],
        final=dense[1],
        densities=tuple(densities),
        labels=tuple(labels),
    )


def weighted_states(name: str, states: States) -> dict[int, float]:
    """Check a set of states or a dict of their weights, and return it as the dict."""
    if not isinstance(states, Iterable):
        raise TypeError(f"{name} must be a set of states or a dict of weights, got {states!r}")
    pairs = states.items() if isinstance(states, Mapping) else ((state, 1.0) for state in states)
    return {
        check_int(f"each {name} state", state, 0, MAX_AUTOMATON_STATES - 1): check_float(
            f"the {name} weight of state {state}", weight
        )
        for state, weight in pairs
    }


def hmm_arcs(
    start: ArrayLike,
    transitions: ArrayLike,
    emissions: Iterable[Emission],
    end: ArrayLike | None,
    label: str | None,
) -> Parts:
    """The arcs, initial and final states of an HMM in which the states emit."""
    mixtures = [
        _components(f"emission {state}", emission)
        for state, emission in enumerate(as_list("emissions", emissions))
    ]
    size = len(mixtures)
    first = as_weights("start", start, size)
    onward = as_weights("transitions", transitions, size, size)
    final = np.ones(size) if end is None else as_weights("end", end, size)
    check_total("start", first.sum())
    for state, total in enumerate(onward.sum(axis=1)):
        if end is None:
            check_total(f"row {state} of transitions", total)
        else:
            check_total(f"row {state} of transitions, with end[{state}],", total + final[state])

    # What a state emits moves to the arcs into it, so the first frame needs a state to come from.
    table, labels = np.vstack([onward, first]), [None] * size + [label]
    arcs = [
        Arc(source, target, table[source, target] * share, density, labels[source])
        for target, mixture in enumerate(mixtures)
        for share, density in mixture
        for source in np.flatnonzero(table[:, target]).tolist()
    ]
    return arcs, {size: 1.0}, dict(enumerate(final.tolist()))


def _components(name: str, emission: Emission) -> list[tuple[float, Density]]:
    if isinstance(emission, Density):
        return [(1.0, emission)]
    try:
        pairs = [(weight, density) for weight, density in emission]
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a density or a list of (weight, density), got {emission!r}"
        ) from None
    name = f"the weights of {name}"
    check_total(name, as_weights(name, [weight for weight, _ in pairs], len(pairs)).sum())
    return pairs


def to_archive(machine: Machine) -> Archive:
    columns = machine.source, machine.target, machine.density, machine.label
    arrays: dict[str, NDArray[Any]] = {
        "arcs": np.stack(columns, axis=1).astype(np.int32),
        "weights": machine.weight,
        "initial": machine.initial,
        "final": machine.final,
        "history": np.array(machine.history, np.float64),
    }
    gaussians = [density for density in machine.densities if isinstance(density, Gaussian)]
    if gaussians:
        arrays["means"] = np.array([density.mean for density in gaussians])
        arrays["full"] = np.array([density.covariance.ndim - 1 for density in gaussians], np.uint8)
        arrays["covariances"] = np.concatenate([each.covariance.ravel() for each in gaussians])
    else:
        arrays["probabilities"] = np.array(
            [each.probabilities for each in machine.densities if isinstance(each, Discrete)]
        )
    meta = {"emissions": "gaussian" if gaussians else "discrete", "labels": list(machine.labels)}
    return Archive(KIND, meta, arrays)


def from_archive(archive: Archive) -> Machine:
    labels = archive.meta["labels"]
    sound = isinstance(labels, list) and all(isinstance(label, str) for label in labels)
    require(sound and len(set(labels)) == len(labels), "the labels are not distinct strings")
    table = archive.array("arcs", np.int32, None, 4).astype(np.int64)
    history = archive.array("history", np.float64, None)
    require(np.isfinite(history).all(), "the history is not finite")
    return Machine(
        source=table[:, 0],
        target=table[:, 1],
        weight=archive.array("weights", np.float64, len(table)),
        density=table[:, 2],
        label=table[:, 3],
        initial=archive.array("initial", np.float64, None),
        final=archive.array("final", np.float64, None),
        densities=_read_densities(archive),
        labels=tuple(labels),
        history=tuple(history.tolist()),
    )


def _read_densities(archive: Archive) -> tuple[Density, ...]:
    if archive.meta["emissions"] == "discrete":
        return tuple(map(Discrete, archive.array("probabilities", np.float64, None, None)))
    require(archive.meta["emissions"] == "gaussian", "the kind of emission is unknown")
    means = archive.array("means", np.float64, None, None)
    full = archive.array("full", np.uint8, len(means)).astype(bool)
    size = means.shape[1]
    lengths = np.where(full, size * size, size)
    pieces = np.split(archive.array("covariances", np.float64, lengths.sum()), lengths.cumsum())
    return tuple(
        Gaussian(mean, piece.reshape(size, size) if is_full else piece)
        for mean, piece, is_full in zip(means, pieces[:-1], full, strict=True)
    )


def to_openfst(machine: Machine) -> tuple[str, str, str]:
    inputs = [f"d{index}" for index in range(len(machine.densities))]
    outputs = [_escape(label, "% <") for label in machine.labels]
    # OpenFst has one start state, the source of the first line, and it has no weight.
    start = len(machine.initial)
    lines = [
        f"{start}\t{state}\t{EPSILON}\t{EPSILON}\t{_cost(machine.initial[state])}"
        for state in np.flatnonzero(machine.initial)
    ]
    for arc in np.flatnonzero(machine.weight):
        output = EPSILON if machine.label[arc] == NO_LABEL else outputs[machine.label[arc]]
        lines.append(
            f"{machine.source[arc]}\t{machine.target[arc]}\t{inputs[machine.density[arc]]}"
            f"\t{output}\t{_cost(machine.weight[arc])}"
        )
    lines += [f"{state}\t{_cost(machine.final[state])}" for state in np.flatnonzero(machine.final)]
    return "\n".join(lines) + "\n", _symbol_table(inputs), _symbol_table(outputs)


def to_graphviz(machine: Machine) -> str:
    # Graphviz gives a meaning to backslashes and to HTML entities inside a quoted string.
    special = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    outputs = [_escape(label, "").translate(special) for label in machine.labels]
    lines = ["rankdir=LR", "node [shape=circle]"]
    for state in np.flatnonzero(machine.final):
        lines.append(f'{state} [shape=doublecircle, label="{state}/{machine.final[state]:.3g}"]')
    for state in np.flatnonzero(machine.initial):
        lines.append(f"start{state} [shape=point]")
        lines.append(f'start{state} -> {state} [label="{machine.initial[state]:.3g}"]')
    for arc, weight in enumerate(machine.weight):
        output = "" if machine.label[arc] == NO_LABEL else f":{outputs[machine.label[arc]]}"
        text = f"d{machine.density[arc]}{output}/{weight:.3g}"
        lines.append(f'{machine.source[arc]} -> {machine.target[arc]} [label="{text}"]')
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _cost(weight: float) -> str:
    return repr(0.0 - math.log(weight))  # not -log, which writes -0.0


def _symbol_table(symbols: list[str]) -> str:
    return "".join(f"{symbol}\t{number}\n" for number, symbol in enumerate([EPSILON, *symbols]))


def _escape(label: str, reserved: str) -> str:
    """Percent-encode the reserved characters and those that do not print."""
    return "".join(
        quote(char, errors="surrogatepass") if char in reserved or not char.isprintable() else char
        for char in label
    )
