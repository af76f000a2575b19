"""The stored form of the context model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.context import Context, TagDictionary
from hmmtag._model.stored.checked import CheckedArrays, fields, strings
from hmmtag._model.stored.loglinear import read_loglinear, store_loglinear
from hmmtag._support.container import require
from hmmtag._support.limits import MAX_TAGS


def store_context(context: Context | None) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return what to add to a file's header, and to its arrays."""
    if context is None:
        return {}, {}
    meta = {"tags": context.tags, "marks": context.marks, "share": context.share}
    arrays = fields("dictionary", context.dictionary, "keys usual tag_set frequency")
    return {"context": meta}, arrays | store_loglinear("context", context.weights)


def read_context(read: CheckedArrays) -> Context | None:
    if "context" not in read.meta:
        return None
    meta = read.meta["context"]
    tags, marks = strings(meta["tags"], "context tags"), strings(meta["marks"], "marks")
    require(0 < len(set(tags)) == len(tags) <= MAX_TAGS, "the context model's tags are unsound")
    require(type(meta["share"]) is float and 0 <= meta["share"] <= 1, "bad context share")
    weights = read_loglinear(read, "context", len(tags))
    keys = read.keys("dictionary.keys")
    dictionary = TagDictionary(
        keys,
        read.values("dictionary.usual", -1, len(tags) - 1, len(keys), dtype=np.int64),
        read.indices("dictionary.tag_set", np.int64, 1 << 32, len(keys)),
        read.indices("dictionary.frequency", np.int64, 3, len(keys)),
    )
    return Context(tuple(tags), tuple(marks), dictionary, weights, meta["share"])
