"""Helpers for ragged arrays: row r of one is values[start[r]:start[r + 1]]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._support.array_checks import Floats as Floats

Ints = NDArray[np.signedinteger[Any]]


def starts(lengths: Ints) -> Ints:
    """Return the start of each row, and then the end of the last."""
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def owners(start: Ints) -> Ints:
    """Return the row that each value belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int64), np.diff(start))


def spans(first: Ints, lengths: Ints) -> Ints:
    """Return the ranges first[i], ..., first[i] + lengths[i] - 1, end to end."""
    start = starts(lengths)
    return np.arange(start[-1], dtype=np.int64) + np.repeat(first - start[:-1], lengths)


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Return the sum of the values at each index below size."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def add_up(keys: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Return the distinct keys in order, and the sum of the values under each."""
    distinct, index = np.unique(keys, return_inverse=True)
    return distinct, sum_by(index, values, len(distinct))


def look_up(keys: NDArray[Any], values: NDArray[Any], wanted: NDArray[Any], default: Any) -> Any:
    """Return the value under each wanted key, or the default. keys must be sorted."""
    if not len(keys):
        return np.broadcast_to(default, wanted.shape).astype(values.dtype)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, values[place], default)


def normalised(rows: Floats, fallback: Floats | float) -> Floats:
    """Scale the last axis to sum to one. A row without mass becomes the fallback's."""
    totals = rows.sum(axis=-1, keepdims=True)
    if (totals > 0).all():
        return rows / totals
    return np.where(totals > 0, rows / np.where(totals > 0, totals, 1), fallback)
