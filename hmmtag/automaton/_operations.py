"""Union, concatenation and closure.

Every arc reads a frame, so there are no empty arcs to join automata with. They meet in a new
state instead, a junction: an arc that could end a path gets a copy that leads into it, and
an arc that could begin one gets a copy that leads out. The size stays linear in that of the
parts, and the copies stay tied to their originals.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._util.arrays import as_weights
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float
from hmmtag.automaton._automaton import Automaton
from hmmtag.automaton._machine import Arc, Parts

Weights = dict[int, float]


def union(*automata: Automaton, weights: ArrayLike | None = None) -> Automaton:
    """Offer a choice between automata.

    Args:
        *automata: One or more.
        weights: For each, a factor on its paths. All are 1 by default.

    Returns:
        An automaton with the paths of all.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Gaussian, union
        >>> low = Automaton([Arc(0, 1, 1.0, Gaussian(0, 1), "low")], {0}, {1})
        >>> high = Automaton([Arc(0, 1, 1.0, Gaussian(5, 1), "high")], {0}, {1})
        >>> union(low, high).best_path([4.8]).labels
        ['high']
    """
    parts, _ = _side_by_side(automata)
    factors = np.ones(len(parts)) if weights is None else as_weights("weights", weights, len(parts))
    all_arcs: list[Arc] = []
    all_initial: Weights = {}
    all_final: Weights = {}
    for (arcs, initial, final), factor in zip(parts, factors.tolist(), strict=True):
        all_arcs += arcs
        all_initial |= {state: weight * factor for state, weight in initial.items()}
        all_final |= final
    return Automaton(all_arcs, all_initial, all_final)


def concatenate(*automata: Automaton) -> Automaton:
    """Put automata one after another.

    Args:
        *automata: One or more.

    Returns:
        An automaton whose paths run through each in turn.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Gaussian, concatenate
        >>> low = Automaton([Arc(0, 1, 1.0, Gaussian(0, 1), "low")], {0}, {1})
        >>> high = Automaton([Arc(0, 1, 1.0, Gaussian(5, 1), "high")], {0}, {1})
        >>> concatenate(low, high).best_path([0.1, 4.8]).labels
        ['low', 'high']
    """
    parts, states = _side_by_side(automata)
    arcs, initial, final = parts[0]
    for junction, (next_arcs, next_initial, next_final) in enumerate(parts[1:], states):
        arcs = _entering(arcs, final, junction) + _leaving(next_arcs, next_initial, junction)
        initial = initial | {junction: _empty_weight(initial, final)}
        final = next_final | {junction: _empty_weight(next_initial, next_final)}
    return _trimmed(arcs, initial, final)


def closure(automaton: Automaton, *, weight: float = 1.0) -> Automaton:
    """Repeat an automaton any number of times, even none.

    Args:
        automaton: What to repeat. Each pass through it reads at least one frame.
        weight: A factor for each pass, so a small one favours fewer passes.

    Returns:
        The repeating automaton.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Gaussian, closure
        >>> low = Automaton([Arc(0, 1, 1.0, Gaussian(0, 1), "low")], {0}, {1})
        >>> closure(low).best_path([0.1, -0.3]).labels
        ['low', 'low']
    """
    weight = check_float("weight", weight)
    [(arcs, initial, final)], junction = _side_by_side([automaton])
    initial = {state: value * weight for state, value in initial.items()}
    arcs = _leaving(_entering(arcs, final, junction), initial, junction)
    return _trimmed(arcs, {junction: 1.0}, {junction: 1.0})


def _side_by_side(automata: Iterable[Automaton]) -> tuple[list[Parts], int]:
    """Renumber states so that no two automata share one. Also return how many there are."""
    parts, offset = [], 0
    for automaton in automata:
        if not isinstance(automaton, Automaton):
            raise TypeError(f"expected an Automaton, got {type(automaton).__name__}")
        arcs = [
            arc._replace(source=arc.source + offset, target=arc.target + offset)
            for arc in automaton.arcs
        ]
        initial = {state + offset: weight for state, weight in automaton.initial.items()}
        final = {state + offset: weight for state, weight in automaton.final.items()}
        parts.append((arcs, initial, final))
        offset += len(automaton._machine.initial)
    if not parts:
        raise DataError("expected at least one automaton")
    return parts, offset


def _entering(arcs: list[Arc], final: Weights, junction: int) -> list[Arc]:
    """Add a copy that leads into the junction for each arc that can end a path."""
    joined = []
    for arc in arcs:
        joined.append(arc)
        if final.get(arc.target):
            joined.append(arc._replace(target=junction, weight=arc.weight * final[arc.target]))
    return joined


def _leaving(arcs: list[Arc], initial: Weights, junction: int) -> list[Arc]:
    """Add a copy that leaves the junction for each arc that can begin a path."""
    joined = []
    for arc in arcs:
        joined.append(arc)
        if initial.get(arc.source):
            joined.append(arc._replace(source=junction, weight=initial[arc.source] * arc.weight))
    return joined


def _empty_weight(initial: Weights, final: Weights) -> float:
    """The total weight of the paths that read no frame."""
    return sum(weight * final.get(state, 0.0) for state, weight in initial.items())


def _trimmed(arcs: list[Arc], initial: Weights, final: Weights) -> Automaton:
    """Build an automaton from the states that lie between an initial and a final one."""
    useful = _reachable(initial, [(arc.source, arc.target) for arc in arcs])
    useful &= _reachable(final, [(arc.target, arc.source) for arc in arcs])
    number = {state: index for index, state in enumerate(sorted(useful))}
    kept = [
        arc._replace(source=number[arc.source], target=number[arc.target])
        for arc in arcs
        if arc.source in useful and arc.target in useful
    ]
    if not kept:
        raise DataError("the result has no path that reads a frame")
    return Automaton(
        kept,
        {number[state]: weight for state, weight in initial.items() if state in useful},
        {number[state]: weight for state, weight in final.items() if state in useful},
    )


def _reachable(start: Weights, steps: list[tuple[int, int]]) -> set[int]:
    following = defaultdict(set)
    for source, target in steps:
        following[source].add(target)
    reached = {state for state, weight in start.items() if weight}
    pending = list(reached)
    while pending:
        new = following[pending.pop()] - reached
        reached |= new
        pending += new
    return reached
