"""The stored form of a log-linear model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.loglinear import LogLinear
from hmmtag._model.stored.checked import (
    CheckedArrays,
    fields,
    require_distinct,
)


def store_loglinear(prefix: str, model: LogLinear) -> dict[str, NDArray[Any]]:
    return fields(prefix, model, "keys start labels weights")


def read_loglinear(read: CheckedArrays, prefix: str, n_labels: int) -> LogLinear:
    keys = read.keys(f"{prefix}.keys")
    labels = read.indices(f"{prefix}.labels", np.int32, n_labels)
    start = read.starts(f"{prefix}.start", len(keys), len(labels))
    require_distinct(start, labels, n_labels, prefix)
    weights = read.values(f"{prefix}.weights", -1e6, 1e6, len(labels), dtype=np.float32)
    return LogLinear(n_labels, keys, start, labels, weights)
