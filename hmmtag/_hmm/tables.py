"""The four tables of an HMM, and the names of their rows and columns.

This checks what a caller gives, and turns names into the numbers that the kernels work with.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._formats.numbered import Shard
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._util.arrays import (
    Floats,
    Ints,
    as_floats,
    as_integers,
    as_list,
    as_sequences,
    from_column,
    normalised,
    starts_of,
)
from hmmtag._util.errors import MAX_STATES, DataError
from hmmtag._util.options import check_int

SLACK = 1e-4  # how far from one a sum may be, so that rounded figures can be typed in

Name = str | int
MAX_SYMBOLS = 10_000_000  # the most that may be inferred from the numbers in sequences


@dataclass(frozen=True, eq=False)
class Probabilities:
    """The tables of an HMM, as described in `hmmtag.HMM`. The arrays are read-only."""

    start: Floats
    transitions: Floats
    emissions: Floats
    end: Floats | None

    def __post_init__(self) -> None:
        for array in self.start, self.transitions, self.emissions, self.end:
            if array is not None:
                array.flags.writeable = False

    @cached_property
    def matrix(self) -> Floats:
        """Transitions with the boundary. Without an end state, stopping always has weight one."""
        n = len(self.start)
        matrix = np.ones((n + 1, n + 1))
        matrix[:n, :n], matrix[n, :n] = self.transitions, self.start
        if self.end is not None:
            matrix[:, n] = np.append(self.end, 0.0)
        return matrix

    @cached_property
    def blocks(self) -> BlockModel:
        """The same model as a single block of states."""
        n, symbols = self.emissions.shape
        layout = BlockLayout(np.array([0, n], np.int64), np.zeros(symbols, np.int32))
        return BlockModel(layout, self.matrix, self.emissions.T.ravel(), [""] * n)

    def like(self, model: BlockModel, *, rescale: bool) -> "Probabilities":
        """The tables of a block model, with an end state if these have one.

        Use rescale after adding noise, which also changes the weight of stopping, so that the
        rows sum to one again.
        """
        n = model.layout.n_states
        start, transitions = model.matrix[n, :n], model.matrix[:n, :n]
        if rescale:
            start = normalised(start, 0.0)
            transitions = normalised(transitions, 0.0) if self.end is None else transitions
        end = None if self.end is None else model.matrix[:n, n]
        return Probabilities(start, transitions, model.emissions.reshape(-1, n).T, end)

    @property
    def has_zeros(self) -> bool:
        """Without any, every sequence that has symbols is possible."""
        return not (self.start.all() and self.matrix[:-1].all() and self.emissions.all())

    @cached_property
    def incomplete(self) -> bool:
        """Whether some row sums to less than one."""
        return any((totals < 1 - SLACK).any() for totals in self._totals().values())

    def require_complete(self, purpose: str) -> None:
        if self.incomplete:
            raise DataError(f"{purpose} needs rows that sum to 1, and this model is incomplete")

    def _totals(self) -> dict[str, Floats]:
        """The sums that should be one, under the words with which a message names a row."""
        with_end = "" if self.end is None else " together with end"
        leaving = self.transitions.sum(axis=1) + (0.0 if self.end is None else self.end)
        return {
            "start must sum to 1": self.start.sum(keepdims=True),
            "row {} of transitions must sum to 1" + with_end: leaving,
            "row {} of emissions must sum to 1": self.emissions.sum(axis=1),
        }


def check_tables(
    start: ArrayLike,
    transitions: ArrayLike,
    emissions: ArrayLike,
    end: ArrayLike | None,
    *,
    incomplete: bool,
) -> Probabilities:
    """Return copies of a caller's tables. With incomplete, a row may sum to less than one."""
    first = _table("start", start, None)
    n = check_int("the number of states in start", len(first), 1, MAX_STATES)
    tables = Probabilities(
        first,
        _table("transitions", transitions, n, n),
        _table("emissions", emissions, n, None),
        None if end is None else _table("end", end, n),
    )
    check_int("the number of symbols in emissions", tables.emissions.shape[1], 1)
    for rule, totals in tables._totals().items():
        wrong = np.flatnonzero((totals > 1 + SLACK) | ((totals < 1 - SLACK) & (not incomplete)))
        if len(wrong):
            total = totals[wrong[0]]
            hint = "; pass incomplete=True if the tables show only part of a model"
            raise DataError(f"{rule.format(wrong[0])}, got {total:.6g}{hint if total < 1 else ''}")
    return tables


def _table(name: str, values: ArrayLike, *shape: int | None) -> Floats:
    array = as_floats(name, values)
    fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    if not fits:
        expected = str(shape).replace("None", "any")
        raise DataError(f"{name} must have shape {expected}, got {array.shape}")
    if array.size and array.min() < 0:
        raise DataError(f"{name} must hold probabilities, got {array.min()}")
    return array


class Names:
    """The names of `size` states or symbols. If none are given, their numbers serve."""

    def __init__(self, what: str, size: int, given: Iterable[Name] | None = None):
        self.what, self.size = what, size
        self.given = None if given is None else as_names(what, given)
        if self.given is not None and len(self.given) != size:
            raise DataError(f"{what} has {len(self.given)} names for {size} {what}")

    @property
    def all(self) -> Sequence[Any]:
        return range(self.size) if self.given is None else self.given

    def of(self, numbers: list[int]) -> list[Any]:
        return numbers if self.given is None else [self.given[number] for number in numbers]

    def number(self, argument: str, name: object) -> int:
        if self.given is None:
            return check_int(argument, name, 0, self.size - 1)
        return int(self._look_up([name])[0])

    def shard(self, sequences: Iterable[Any]) -> Shard:
        """Turn sequences of these names into numbers, end to end."""
        arrays = [self._numbers(sequence) for sequence in sequences]
        tokens = np.concatenate([np.zeros(0, np.int64), *arrays])
        if len(wrong := tokens[(tokens < 0) | (tokens >= self.size)]):
            raise DataError(f"{self.what} must be from 0 to {self.size - 1}, got {wrong[0]}")
        return Shard(tokens.astype(np.int32), starts_of(arrays))

    @cached_property
    def _number_of(self) -> dict[object, int]:
        return {name: number for number, name in enumerate(self.all)}

    @cached_property
    def _are_characters(self) -> bool:
        return all(isinstance(name, str) and len(name) == 1 for name in self.all)

    def _numbers(self, sequence: Any) -> Ints:
        if self.given is None:
            return _as_numbered(sequence)
        if isinstance(sequence, str) and self._are_characters:
            return self._look_up(sequence)
        return self._look_up(as_list(f"a sequence of {self.what}", from_column(sequence)))

    def _look_up(self, names: Iterable[object]) -> Ints:
        try:
            return np.array([self._number_of[name] for name in names], np.int64)
        except KeyError as error:
            known = ", ".join(map(repr, self.all[:8])) + (", ..." if self.size > 8 else "")
            raise DataError(f"{error.args[0]!r:.60} is not among the {self.what} {known}") from None
        except TypeError as error:
            raise TypeError(f"{self.what} are strings or integers, got an {error}") from None


def as_names(what: str, given: Iterable[Any]) -> tuple[Name, ...]:
    """Check names. A string stands for its characters, as in "ACGT"."""
    names = tuple(
        _as_name(what, n) for n in (given if type(given) is str else as_list(what, given))
    )
    if len(set(names)) < len(names):
        raise DataError(f"{what} has the name {Counter(names).most_common(1)[0][0]!r} twice")
    return names


def symbols_in(sequences: Iterable[Any], given: Iterable[Name] | None) -> tuple[Names, Shard]:
    """Read sequences for which there is no model yet. Unless given, the symbols are found."""
    listed = [from_column(sequence) for sequence in as_sequences(sequences)]
    listed = [s if isinstance(s, str | np.ndarray) else as_list("a sequence", s) for s in listed]
    if given is None and any(len(s) and isinstance(s[0], str) for s in listed):
        if any(isinstance(s, str) for s in listed):
            raise TypeError(
                "a sequence must be a list, got str; use text.split() for its words, or "
                "list(text) for its characters"
            )
        given = sorted({_as_name("symbols", n) for s in listed for n in s}, key=str)
    if given is None:
        largest = max((int(_as_numbered(s).max(initial=0)) for s in listed), default=0)
        symbols = Names("symbols", 1 + check_int("a symbol", largest, 0, MAX_SYMBOLS))
    else:
        given = as_names("symbols", given)
        symbols = Names("symbols", len(given), given)
    return symbols, symbols.shard(listed)


def keys_of(rows: Iterable[object]) -> list[Any] | None:
    """The keys of rows that are all dicts, in the order in which they first come."""
    keys: dict[Any, None] = {}
    for row in rows:
        if not isinstance(row, Mapping):
            return None
        keys |= dict.fromkeys(row)
    return list(keys)


def as_lists(name: str, table: Any, *axes: Iterable[Name] | None) -> Any:
    """Turn a dict, or a dict of dicts, into lists. What a dict leaves out is zero."""
    if hasattr(table, "reindex"):  # pandas, whose labels may give the names in another order
        for axis, (labels, names) in enumerate(zip(table.axes, axes, strict=False)):
            if names is not None and Counter(labels) == Counter(names):
                table = table.reindex(list(names), axis=axis)
    if not isinstance(table, Mapping) or not axes:
        return table
    if axes[0] is None:
        raise TypeError(f"{name} is a dict, so states= and symbols= must list the names")
    entries: dict[Name, Any] = {key: {} if axes[1:] else 0.0 for key in axes[0]}
    if unknown := [key for key in table if key not in entries]:
        raise DataError(f"{name} has the key {unknown[0]!r}, which is not among {list(entries)}")
    return [as_lists(name, entry, *axes[1:]) for entry in {**entries, **table}.values()]


def as_paths(states: Names) -> list[str]:
    """Names as `BlockModel.paths`, which gain a digit with each split: V~ becomes V~0 and V~1."""
    return [name if _is_half(name) else f"{name}~" for name in map(str, states.all)]


def from_paths(paths: list[str], before: Names) -> Names:
    """The names of states after splits. Numbered states are simply numbered again."""
    if before.given is None:
        return Names("states", len(paths))
    unsplit = dict(zip(as_paths(before), before.given, strict=True))
    names: dict[Name, None] = {}
    for path in paths:
        name = unsplit.get(path, path.removesuffix("~"))
        while name in names:
            name = f"{name}'"
        names[name] = None
    return Names("states", len(paths), list(names))


def after_merge(states: Names, kept: int, dropped: int) -> Names:
    """The merged state keeps its name, but two halves get back the name of their whole."""
    if states.given is None:
        return Names("states", states.size - 1)
    names = list(states.given)
    first, second = str(names[kept]), str(names.pop(dropped))
    whole = first[:-1].removesuffix("~")
    if _is_half(first) and _is_half(second) and first[:-1] == second[:-1] and whole not in names:
        names[kept] = whole
    return Names("states", len(names), names)


def _is_half(name: str) -> bool:
    _, mark, digits = name.rpartition("~")
    return bool(mark and digits) and not digits.strip("01")


def _as_name(what: str, name: object) -> Name:
    if isinstance(name, str):
        return str(name)
    if isinstance(name, Integral) and not isinstance(name, bool):
        return int(name)
    raise TypeError(f"{what} must be named by strings or integers, got {name!r:.60}")


def _as_numbered(sequence: Any) -> Ints:
    if type(sequence) is np.ndarray and sequence.ndim == 1 and sequence.dtype.kind == "i":
        return sequence  # for short sequences, the checks below take longer than an E-step
    if np.isscalar(sequence):
        raise TypeError(f"a sequence must be a list of symbol numbers, got {sequence!r:.40}")
    return as_integers("a sequence of symbols", from_column(sequence)).astype(np.int64, copy=False)
