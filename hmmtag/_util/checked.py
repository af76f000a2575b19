"""Arrays on their way into and out of a model file, with the checks that kernels rely on."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hmmtag._util.arrays import Floats, Ints, owners
from hmmtag._util.container import Archive, require


def fields(prefix: str, part: object, names: str) -> dict[str, NDArray[Any]]:
    """Return the named attributes of a part of a model, as `prefix.name`."""
    return {f"{prefix}.{name}": getattr(part, name) for name in names.split()}


class CheckedArrays:
    """Arrays from an archive, each checked for what its use assumes."""

    def __init__(self, archive: Archive):
        self.meta, self.array = archive.meta, archive.array
        self.names = archive.arrays.keys()

    def values(
        self, name: str, low: float, high: float, *shape: int | None, dtype: DTypeLike = np.float64
    ) -> NDArray[Any]:
        array = self.array(name, dtype, *shape)
        within = not array.size or low <= array.min() <= array.max() <= high  # False for NaN
        require(within, f"the array {name} has a value out of range")
        return array

    def probabilities(self, name: str, *shape: int | None, low: float = 0) -> Floats:
        return self.values(name, low, 1 + 1e-6, *shape)

    def indices(self, name: str, dtype: DTypeLike, limit: int, length: int | None = None) -> Ints:
        return self.values(name, 0, limit - 1, length, dtype=dtype)

    def rising(self, name: str, limit: int) -> Ints:
        array = self.indices(name, np.int64, limit)
        require((np.diff(array) > 0).all(), f"the array {name} is out of order")
        return array

    def starts(self, name: str, rows: int, total: int) -> Ints:
        array = self.rising(name, total + 1)
        sound = len(array) == rows + 1 and array[0] == 0 and array[-1] == total
        require(sound, f"the array {name} does not span its rows")
        return array

    def keys(self, name: str) -> NDArray[np.uint64]:
        return self.values(name, 1, 2**64, None, dtype=np.uint64)

    def matrix(self, name: str, size: int) -> Floats:
        """Return transition probabilities. Only the last, of an empty sentence, may be zero."""
        matrix = self.probabilities(name, size, size)
        require_sums(matrix.sum(axis=1), name)
        require((matrix[:-1] > 0).all() and (matrix[-1, :-1] > 0).all(), f"{name} has a zero")
        return matrix


def require_sums(totals: Floats, name: str) -> None:
    require((abs(totals - 1) < 1e-4).all(), f"the probabilities of {name} do not sum to one")


def require_distinct(start: Ints, values: Ints, limit: int, name: str) -> None:
    """Require each row of a ragged array to be strictly rising. Values are below limit."""
    keys = owners(start) * limit + values
    require((np.diff(keys) > 0).all(), f"a row of {name} is out of order")


def require_cell(text: str, name: str) -> None:
    """Require text that can be written as a cell of CoNLL-U."""
    text.encode()  # which fails for half a surrogate pair
    require(not any(end in text for end in "\t\n\r"), f"{name} has a tab or line end")


def strings(value: Any, name: str) -> list[str]:
    require(type(value) is list and set(map(type, value)) <= {str}, f"{name} is not text")
    return value
