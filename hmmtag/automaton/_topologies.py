"""The arcs of the classic models: state-emission HMMs and mixtures."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._util.arrays import as_list, as_weights, check_total
from hmmtag.automaton._densities import Density
from hmmtag.automaton._machine import Arc

Emission = Density | Iterable[tuple[float, Density]]
Parts = tuple[list[Arc], dict[int, float], dict[int, float]]  # arcs, initial, final


def hmm(
    start: ArrayLike,
    transitions: ArrayLike,
    emissions: Iterable[Emission],
    end: ArrayLike | None,
    label: str | None,
) -> Parts:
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
    table = np.vstack([onward, first])
    arcs = [
        Arc(
            source,
            target,
            table[source, target] * share,
            density,
            label if source == size else None,
        )
        for target, mixture in enumerate(mixtures)
        for share, density in mixture
        for source in np.flatnonzero(table[:, target]).tolist()
    ]
    return arcs, {size: 1.0}, dict(enumerate(final.tolist()))


def mixture(weights: ArrayLike, densities: Iterable[Density]) -> Parts:
    densities = as_list("densities", densities)
    shares = as_weights("weights", weights, len(densities))
    check_total("weights", shares.sum())
    arcs = [Arc(0, 0, *pair) for pair in zip(shares.tolist(), densities, strict=True)]
    return arcs, {0: 1.0}, {0: 1.0}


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
