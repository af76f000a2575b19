"""Checks on keyword options, with messages that name the option and the value.

Python programs and the `hmmtag` command call the same functions, so a message spells an option
as its reader types it: as a keyword or as a flag.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import TypeVar

from hmmtag._util.errors import DataError

T = TypeVar("T")

# The flag of each keyword while a command runs, and otherwise None.
_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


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


@contextmanager
def about_argument(keyword: str) -> Iterator[None]:
    """Put the argument's name before any complaint about the data that is read in this block."""
    try:
        yield
    except (TypeError, DataError) as error:
        error.args = (f"{named(keyword)}: {error}",)
        raise


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


@contextmanager
def command_line(flags: Mapping[str, str]) -> Iterator[None]:
    """Within the block, messages are for the command's user, and name these keywords' flags."""
    token = _flags.set({**(_flags.get() or {}), **flags})
    try:
        yield
    finally:
        _flags.reset(token)


def on_command_line() -> bool:
    return _flags.get() is not None


def named(keyword: str) -> str:
    """Spell the name of an option."""
    return (_flags.get() or {}).get(keyword, keyword)


def option(keyword: str, value: object) -> str:
    """Spell an option with its value: format='raw' (--format raw), or only the flag."""
    flag = (_flags.get() or {}).get(keyword) or flag_for(keyword)
    if value is not True:
        flag += f" {value}" if str(value).replace("-", "").isalnum() else f" {value!r}"
    return flag if on_command_line() else f"{keyword}={value!r} ({flag})"
