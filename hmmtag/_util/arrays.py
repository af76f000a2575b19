"""Helpers for NumPy arrays: checks on those that a caller gives, then sums and ragged arrays.

A ragged array has rows of different lengths: row r is values[start[r]:start[r + 1]].
"""

from collections.abc import Iterable, Mapping, Set, Sized
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmmtag._util.errors import DataError

T = TypeVar("T")
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Ints = NDArray[np.signedinteger[Any]]  # of any width

# Squares of anything up to this size can be summed without overflow.
LARGEST_VALUE = 1e100


def as_list(name: str, values: Iterable[T]) -> list[T]:
    """Return the items of an ordered collection."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list, got {type(values).__name__}")
    return list(values)


def as_sequences(sequences: Iterable[Any]) -> Iterable[Any]:
    """Return sequences to train on. As in hmmlearn, an (n, 1) array is a single sequence."""
    if getattr(sequences, "shape", ())[1:] == (1,):
        return [np.asanyarray(sequences)]
    is_table = hasattr(sequences, "columns")  # a DataFrame would yield its headings
    if is_table or isinstance(sequences, str) or not np.iterable(sequences):
        raise TypeError(f"sequences must be a list of sequences, got {type(sequences).__name__}")
    return sequences


def from_column(sequence: Any) -> Any:
    """Return an array of shape (n, 1) as a vector, and anything else as it is."""
    if getattr(sequence, "shape", ())[1:] == (1,):
        return np.asanyarray(sequence)[:, 0]
    return sequence


def as_numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    """Return an array of real numbers, without looking at their values."""
    return _as_array(name, values, "iuf", "numbers")


def as_integers(name: str, values: ArrayLike) -> NDArray[Any]:
    """Return a vector of integers, without looking at their values."""
    array = _as_array(name, values, "iu", "integers")
    if array.ndim != 1:
        raise DataError(f"{name} must have one dimension, got shape {array.shape}")
    return array


def as_floats(name: str, values: ArrayLike, largest: float = LARGEST_VALUE) -> Floats:
    """Return a read-only copy of an array of finite numbers."""
    array = as_numbers(name, values).astype(np.float64, order="C")
    if array.size and not -largest <= array.min() <= array.max() <= largest:
        index = np.argwhere(~(np.abs(array) <= largest))[0].tolist()
        value = array[tuple(index)]
        found = "NaN" if np.isnan(value) else value
        raise DataError(
            f"{name} holds {found} at index {index}; "
            f"values must be finite and at most {largest:.0e} in size"
        )
    array.flags.writeable = False
    return array


def as_indices(name: str, values: ArrayLike, size: int) -> Integers:
    """Return a vector of integers from 0 to size - 1."""
    array = as_integers(name, values)
    if array.size and not 0 <= array.min() <= array.max() < size:
        index = np.flatnonzero((array < 0) | (array >= size))[0]
        raise DataError(f"{name} holds {array[index]} at index {index}; expected 0 to {size - 1}")
    return array.astype(np.int64)


def as_weights(name: str, values: ArrayLike, *shape: int) -> Floats:
    """Return an array of the given shape with no negative entry."""
    array = as_floats(name, values)
    if array.shape != shape:
        raise DataError(f"{name} must have shape {shape}, got {array.shape}")
    if (array < 0).any():
        raise DataError(f"{name} must not be negative, got {array.min()}")
    return array


def check_total(name: str, total: float) -> None:
    if abs(total - 1) > 1e-6:
        raise DataError(f"{name} must sum to 1, got {total:.8g}")


def _as_array(name: str, values: ArrayLike, kinds: str, wanted: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise DataError(f"{name} has masked entries")
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} has rows of different lengths") from None
    if not array.size:
        return np.zeros(array.shape, np.int64)  # an empty list has no type of its own
    if array.dtype.kind not in kinds:
        if array.dtype.kind == "f" and np.isnan(array).any():
            raise DataError(f"{name} holds NaN")
        raise TypeError(f"{name} must hold {wanted}, got {array.dtype}")
    return array


def starts(lengths: Ints) -> Ints:
    """Return the start of each row, and then the end of the last."""
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def starts_of(rows: Iterable[Sized]) -> Ints:
    """Return the starts that these rows have when they are put end to end."""
    return starts(np.fromiter(map(len, rows), np.int64))


def as_rows(values: list[T], start: Ints) -> list[list[T]]:
    """Cut values that stand end to end into their rows."""
    return [values[first:stop] for first, stop in pairwise(start.tolist())]


def owners(start: Ints) -> Ints:
    """Return the row that each value belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int64), np.diff(start))


def in_rows(row: Ints, n_rows: int) -> tuple[Ints, Ints]:
    """Make a ragged array of items, given each one's row. Return its starts, and their order."""
    return starts(np.bincount(row, minlength=n_rows)), np.argsort(row, kind="stable")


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
    """Return the value under each wanted key, or the default."""
    if not len(keys):
        return np.broadcast_to(default, wanted.shape).astype(values.dtype)
    order = np.argsort(keys, kind="stable")  # which is quick if they are sorted already
    place = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[place] == wanted, values[place], default)


def log(probabilities: ArrayLike) -> Floats:
    """The natural logarithm, which is -inf for zero."""
    with np.errstate(divide="ignore"):
        return np.log(np.asarray(probabilities, np.float64))


def normalised(rows: Floats, fallback: Floats | float) -> Floats:
    """Scale the last axis to sum to one. A row without mass becomes the fallback's."""
    totals = rows.sum(axis=-1, keepdims=True)
    if (totals > 0).all():
        return rows / totals
    return np.where(totals > 0, rows / np.where(totals > 0, totals, 1), fallback)
