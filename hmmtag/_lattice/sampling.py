"""Drawing a path of states at random."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from hmmtag._util.arrays import Floats
from hmmtag._util.errors import DataError

LONGEST_SAMPLE = 10_000_000


def chooser(weights: Floats, random: "np.random.Generator") -> Callable[[], int]:
    """Return a function that draws an index, in proportion to its weight."""
    bounds = np.cumsum(weights)
    bounds = (bounds / bounds[-1]).tolist()
    return lambda: bisect_right(bounds, random.random())


def walk(step: Callable[[int, int], int], boundary: int, length: int | None = None) -> list[int]:
    """Take steps from the boundary until it comes again, or until there are `length` states."""
    states: list[int] = []
    a = b = boundary
    while len(states) != length and (c := step(a, b)) != boundary:
        states.append(c)
        a, b = b, c
        if length is None and len(states) > LONGEST_SAMPLE:
            raise DataError(f"a sample has not ended after {LONGEST_SAMPLE:,} symbols")
    return states
