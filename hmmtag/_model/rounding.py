"""Probabilities that fit in a byte each.

A code counts how many steps a probability lies below the greatest of its distribution. A step is
7%, which is far less than the estimates can be trusted to. Training rounds a model's
probabilities in this way, so that its file holds exactly what it tags with.
"""

import numpy as np
from numpy.typing import NDArray

from hmmtag._support.arrays import Floats, Ints

STEP = 0.93
ZERO = 255  # the code of a probability of zero
# By multiplication, which gives the same bits on every machine.
_VALUES = np.append(np.cumprod([1.0] + [STEP] * (ZERO - 1)), 0.0)


def to_codes(values: Floats, start: Ints) -> NDArray[np.uint8]:
    """Distribution r is values[start[r]:start[r + 1]]."""
    greatest = np.repeat(np.maximum.reduceat(values, start[:-1]), np.diff(start))
    steps = np.log(np.maximum(values / greatest, _VALUES[ZERO - 1])) / np.log(STEP)
    return np.where(values > 0, np.rint(steps), ZERO).astype(np.uint8)


def from_codes(codes: NDArray[np.uint8], start: Ints) -> Floats:
    values = _VALUES[codes]
    return values / np.repeat(np.add.reduceat(values, start[:-1]), np.diff(start))


def rounded_rows(values: Floats, start: Ints) -> Floats:
    """Return the nearest distributions that codes can hold."""
    return from_codes(to_codes(values, start), start)


def row_starts(size: int) -> Ints:
    """The start of each row of a square matrix."""
    return np.arange(size + 1, dtype=np.int64) * size
