"""The stored form of a log-linear model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.loglinear import PART_LIMIT
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.stored.checked import (
    CheckedArrays,
    fields,
    require_distinct,
)
from hmmtag._model.tag_parts import TagParts
from hmmtag._support.container import require


def store_loglinear(prefix: str, model: LogLinear) -> dict[str, NDArray[Any]]:
    arrays = fields(prefix, model, "keys start labels weights")
    if model.parts:
        arrays |= fields(f"{prefix}.parts", model.parts, "start parts")
    return arrays


def read_loglinear(read: CheckedArrays, prefix: str, n_labels: int) -> LogLinear:
    parts = _read_parts(read, f"{prefix}.parts", n_labels)
    n_parts = parts.n_parts if parts else n_labels
    keys = read.keys(f"{prefix}.keys")
    labels = read.indices(f"{prefix}.labels", np.int32, n_parts)
    start = read.starts(f"{prefix}.start", len(keys), len(labels))
    require_distinct(start, labels, n_parts, prefix)
    weights = read.values(f"{prefix}.weights", -1e6, 1e6, len(labels), dtype=np.float32)
    return LogLinear(n_labels, keys, start, labels, weights, parts)


def _read_parts(read: CheckedArrays, prefix: str, n_labels: int) -> TagParts | None:
    if f"{prefix}.parts" not in read.names:
        return None
    parts = read.indices(f"{prefix}.parts", np.int32, PART_LIMIT)
    start = read.starts(f"{prefix}.start", n_labels, len(parts))
    n_shared = int(parts.max()) + 1 - n_labels
    require(n_shared > 0, f"the labels of {prefix} share no part")
    return TagParts(n_shared, start, parts)
