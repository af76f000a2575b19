"""Classes of words that behave alike, found in raw text."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words import class_table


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
        """The same classes for the kernels, which read it with `class_table.classes_of`."""
        return class_table.make_table(self.keys, self.classes)

    def of(self, words: list[str]) -> NDArray[np.int64]:
        """Return (words, levels): the classes of normalised words, or -1 for a word with none."""
        return class_table.look_up(self.table, words, len(self.sizes))

    def __reduce__(self) -> tuple[type["WordClasses"], tuple[object, ...]]:
        return WordClasses, (self.sizes, self.keys, self.classes)  # the table cannot be pickled
