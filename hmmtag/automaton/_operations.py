"""Union, concatenation, closure and composition.

Every arc reads a frame, so there are no empty arcs to join automata with. In concatenation and
closure they meet in a new state instead, a junction: an arc that could end a path gets a copy
that leads into it, and an arc that could begin one gets a copy that leads out. The size stays
linear in that of the parts, and the copies stay tied to their originals.
"""

import reprlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._util.arrays import as_list, as_weights
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float, check_int
from hmmtag.automaton._automaton import Automaton
from hmmtag.automaton._machine import MAX_AUTOMATON_STATES, Arc, Parts, States, weighted_states

Weights = dict[int, float]
TransducerArc = tuple[int, int, float, str, str | None]  # source, target, weight, reads, writes
Transducer = tuple[Iterable[TransducerArc], States, States]  # arcs, initial, final
# (source, the label read) -> [(target, weight, the label written), ...]
Moves = dict[tuple[int, str], list[tuple[int, float, str | None]]]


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


def compose(automaton: Automaton, transducer: Transducer) -> Automaton:
    """Pass the labels of an automaton through a weighted transducer, such as a lexicon.

    Args:
        automaton: What reads the frames. An arc with no label leaves the transducer where it is.
        transducer: A tuple (arcs, initial, final), like the arguments of `Automaton`. Each arc is
            a tuple (source, target, weight, reads, writes): it reads one label, and writes
            another, or None for nothing.

    Returns:
        An automaton with one path for each path of `automaton` and each path of the transducer
        that reads its labels. That path weighs their product, and writes what the transducer does.

    Raises:
        DataError: If an arc of the transducer reads no label, or if no path is left that reads
            a frame.

    Example:
        >>> from hmmtag.automaton import Arc, Automaton, Gaussian, compose
        >>> low, high = Gaussian(0, 1), Gaussian(5, 1)
        >>> levels = Automaton([Arc(0, 0, 0.5, low, "low"), Arc(0, 0, 0.5, high, "high")], {0}, {0})
        >>> pairs = [(0, 1, 1.0, "low", "rise"), (1, 0, 1.0, "high", None)]
        >>> compose(levels, (pairs, {0}, {0})).best_path([0.1, 4.8, -0.2, 5.3]).labels
        ['rise', 'rise']
    """
    [(arcs, initial, final)], _ = _side_by_side([automaton])
    moves, starts, ends = _checked_transducer(transducer)
    leaving = defaultdict(list)
    for arc in arcs:
        leaving[arc.source].append(arc)

    # A state of the result is a pair: a state of the automaton, and one of the transducer.
    numbers: dict[tuple[int, int], int] = {}
    pairs: list[tuple[int, int]] = []

    def number(pair: tuple[int, int]) -> int:
        if pair not in numbers:
            if len(pairs) == MAX_AUTOMATON_STATES:
                raise DataError(f"the composition needs more than {len(pairs):,} states")
            numbers[pair] = len(pairs)
            pairs.append(pair)
        return numbers[pair]

    new_initial = {number((a, t)): initial[a] * starts[t] for a in initial for t in starts}
    new_arcs = []
    for source, (state, place) in enumerate(pairs):  # pairs grows as new ones are reached
        for arc in leaving[state]:
            # The transducer moves only when the automaton gives it a label. So two paths can be
            # interleaved in just one way, and no pair of them is counted twice.
            steps = [(place, 1.0, None)] if arc.label is None else moves.get((place, arc.label), [])
            for target, factor, label in steps:
                if weight := arc.weight * factor:
                    new_arcs.append(
                        Arc(source, number((arc.target, target)), weight, arc.density, label)
                    )
    new_final = {n: final[a] * ends[t] for (a, t), n in numbers.items() if a in final and t in ends}
    return _trimmed(new_arcs, new_initial, new_final)


def _checked_transducer(transducer: Transducer) -> tuple[Moves, Weights, Weights]:
    """Return a transducer's arcs by what they read, and its initial and final weights."""
    if not isinstance(transducer, tuple | list) or len(transducer) != 3:
        raise TypeError(
            f"transducer must be a tuple (arcs, initial, final), got {reprlib.repr(transducer)}"
        )
    arcs, initial, final = transducer
    moves: Moves = {}
    for index, arc in enumerate(as_list("the arcs of the transducer", arcs)):
        name = f"transducer arc {index}"
        if not isinstance(arc, tuple | list) or len(arc) != 5:
            raise TypeError(f"{name} must be (source, target, weight, reads, writes), got {arc!r}")
        source, target, weight, reads, writes = arc
        if not isinstance(reads, str | None) or not isinstance(writes, str | None):
            raise TypeError(f"the labels of {name} must be strings, got {reads!r} and {writes!r}")
        if not reads:
            # Such arcs could write several labels on one frame, which no Arc can. And a cycle of
            # them has no one weight: it depends on whether paths are summed or the best is taken.
            raise DataError(
                f"{name} reads no label, and each must read one; "
                "merge it with the arcs that come before or after it"
            )
        if writes == "":
            raise DataError(f"{name} writes an empty label; use None to write nothing")
        source = check_int(f"the source of {name}", source, 0, MAX_AUTOMATON_STATES - 1)
        target = check_int(f"the target of {name}", target, 0, MAX_AUTOMATON_STATES - 1)
        weight = check_float(f"the weight of {name}", weight)
        moves.setdefault((source, reads), []).append((target, weight, writes))
    starts, ends = weighted_states("initial", initial), weighted_states("final", final)
    for name, weights in ("initial", starts), ("final", ends):
        if not any(weights.values()):
            raise DataError(f"a transducer needs at least one {name} state")
    return moves, starts, ends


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
