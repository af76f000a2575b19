"""The four tables of an HMM: checking them, and turning them into a block model and back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._model.blocks import BlockLayout, BlockModel
from hmmtag._support.array_checks import as_floats
from hmmtag._support.arrays import Floats, normalised
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_STATES
from hmmtag._support.options import check_int

SLACK = 1e-4  # how far from one a sum may be, so that rounded figures can be typed in


@dataclass(frozen=True, eq=False)
class Probabilities:
    """See `hmmtag.HMM`. The arrays are read-only."""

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

        Noise needs rescale: it treats the weight of stopping as a probability like any other.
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


def checked(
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
