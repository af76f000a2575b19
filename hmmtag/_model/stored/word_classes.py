"""The stored form of word classes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.class_table import MOST_CLASSES, MOST_LEVELS
from hmmtag._model.stored.checked import CheckedArrays
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.container import require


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
