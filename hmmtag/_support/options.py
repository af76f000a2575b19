"""Checks on keyword options, with messages that name the option and the value."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeVar

from hmmtag._support.audience import named
from hmmtag._support.errors import DataError

T = TypeVar("T")


def check_int(name: str, value: object, low: int = 0, high: float = math.inf) -> int:
    """Return value as an int, if it is a whole number from low to high."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{named(name)} must be an integer, got {value!r}")
    _check_range(name, int(value), low, high)
    return int(value)


def check_float(name: str, value: object, low: float = 0, high: float = math.inf) -> float:
    """Return value as a float, if it is a finite number from low to high."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{named(name)} must be a number, got {value!r}")
    if not math.isfinite(value):
        raise DataError(f"{named(name)} must be finite, got {value!r}")
    _check_range(name, float(value), low, high)
    return float(value)


def check_choice(name: str, value: T, choices: Collection[T]) -> T:
    """Return value, if it is one of the choices."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise DataError(
            f"{named(name)} must be one of {', '.join(map(repr, choices))}, got {value!r}"
        )
    return value


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        expected = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise DataError(f"{named(name)} must be {expected}, got {value!r}")
