"""Classes of words that behave alike, found in raw text."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._util._memory import KeyTable
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import require
from hmmtag._words._spelling import MOST_CLASSES, MOST_LEVELS, look_up, make_table


@dataclass(frozen=True, eq=False)
class WordClasses:
    """The text's words divided several times over, from coarse to fine.

    Level l has sizes[l] classes. There, the word whose `caseless_keys` is keys[w] belongs to
    classes[w, l]. The keys rise. A fine class need not lie within one coarse class.
    """

    sizes: tuple[int, ...]
    keys: NDArray[np.uint64]
    classes: NDArray[np.int16]

    @cached_property
    def table(self) -> KeyTable:
        """The same classes for the kernels, which read it with `classes_of`."""
        return make_table(self.keys, self.classes)

    def of(self, words: list[str]) -> NDArray[np.int64]:
        """Return (words, levels): the classes of normalised words, or -1 for a word with none."""
        return look_up(self.table, words, len(self.sizes))

    def __reduce__(self) -> tuple[type["WordClasses"], tuple[object, ...]]:
        return WordClasses, (self.sizes, self.keys, self.classes)  # the table cannot be pickled


def store_word_classes(prefix: str, classes: WordClasses) -> dict[str, NDArray[Any]]:
    return {
        f"{prefix}.sizes": np.array(classes.sizes, np.int64),
        f"{prefix}.keys": classes.keys,
        # A class is stored as two bytes, the low one first.
        f"{prefix}.classes": np.ascontiguousarray(classes.classes, "<i2").view(np.uint8),
    }


def read_word_classes(read: CheckedArrays, prefix: str) -> WordClasses:
    sizes = read.values(f"{prefix}.sizes", 1, MOST_CLASSES, None, dtype=np.int64)
    require(1 <= len(sizes) <= MOST_LEVELS, f"{prefix} has an impossible number of levels")
    keys = read.keys(f"{prefix}.keys")
    require((keys[1:] > keys[:-1]).all(), f"the array {prefix}.keys is out of order")
    name = f"{prefix}.classes"
    classes = read.array(name, np.uint8, len(keys), 2 * len(sizes)).view("<u2")
    require((classes < sizes).all(), f"the array {name} has a value out of range")
    return WordClasses(tuple(sizes.tolist()), keys, classes.astype(np.int16))
