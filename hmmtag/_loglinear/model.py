"""A log-linear model: its weights, its stored form, and the parts that its labels may share.

A tag such as NOUN|Case=Nom|Number=Sing is made of parts. Weights that belong to the parts let
what is learned about one tag hold for the others that share them.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import PART_LIMIT, Classifier
from hmmtag._util.arrays import Ints, owners, starts
from hmmtag._util.checked import CheckedArrays, fields
from hmmtag._util.container import require

STEP = np.float32(1 / 32)  # a rounded weight is a multiple of this
ZERO_CODE = 128  # a file holds such a weight as weight / STEP + ZERO_CODE


class TagParts(NamedTuple):
    """Tag t is made of the parts parts[start[t]:start[t + 1]], in rising order.

    The parts below n_shared belong to several tags. Part n_shared + t is tag t as a whole,
    and carries whatever the shared parts cannot explain.
    """

    n_shared: int
    start: Ints
    parts: Ints

    @property
    def n_parts(self) -> int:
        return self.n_shared + len(self.start) - 1


@dataclass(frozen=True, eq=False)
class LogLinear:
    """P(label | features) is proportional to exp SUM_f weight[f, label].

    The feature with key keys[f] gives labels[k] the weight weights[k], for k from start[f] to
    start[f + 1]. If the labels are made of parts, labels[k] is a part instead, and a label's
    weight is the sum of its parts'.
    """

    n_labels: int
    keys: NDArray[np.uint64]
    start: Ints
    labels: Ints
    weights: NDArray[np.float32]
    parts: TagParts | None = None

    @property
    def width(self) -> int:
        """How many weights a full row has: one for each label, or for each part."""
        return self.parts.n_parts if self.parts else self.n_labels

    @cached_property
    def classifier(self) -> Classifier:
        """The same model, for the kernels."""
        return Classifier(
            self.n_labels, self.keys, self.start, self.labels, self.weights, self.parts
        )

    def filled(self, least: int) -> "LogLinear":
        """The same model, with zeros for the missing labels in rows of `least` weights or more.

        That takes more memory, but a full row is read without a look at its labels.
        """
        lengths = np.diff(self.start)
        full = lengths >= least
        start = starts(np.where(full, self.width, lengths))
        feature = owners(self.start)
        places = np.arange(len(feature)) + (start - self.start)[feature]
        places = np.where(full[feature], start[feature] + self.labels, places)
        labels, weights = np.zeros(start[-1], np.int32), np.zeros(start[-1], np.float32)
        labels[start[:-1][full, None] + np.arange(self.width)] = np.arange(self.width)
        labels[places], weights[places] = self.labels, self.weights
        return replace(self, start=start, labels=labels, weights=weights)


def store_loglinear(prefix: str, model: LogLinear) -> dict[str, NDArray[Any]]:
    """Return arrays whose values mostly fit a byte, which the container then gives them.

    A label is stored as its gap from the one before it in its row, and a rounded weight as a code.
    """
    gaps = np.diff(model.labels, prepend=np.int32(0))
    gaps[model.start[:-1]] = model.labels[model.start[:-1]]
    codes = (model.weights / STEP).astype(np.int32) + ZERO_CODE
    arrays = fields(prefix, model, "keys start") | {f"{prefix}.gaps": gaps}
    if np.array_equal(_from_codes(codes), model.weights):
        arrays[f"{prefix}.codes"] = codes
    else:
        arrays[f"{prefix}.weights"] = model.weights
    if model.parts:
        arrays |= fields(f"{prefix}.parts", model.parts, "start parts")
    return arrays


def read_loglinear(read: CheckedArrays, prefix: str, n_labels: int) -> LogLinear:
    parts = _read_parts(read, f"{prefix}.parts", n_labels)
    n_parts = parts.n_parts if parts else n_labels
    keys = read.keys(f"{prefix}.keys")
    as_gaps = f"{prefix}.gaps" in read.names  # since format version 3
    labels = read.indices(f"{prefix}.{'gaps' if as_gaps else 'labels'}", np.int32, n_parts)
    start = read.starts(f"{prefix}.start", len(keys), len(labels))
    if as_gaps:
        last = np.add.reduceat(labels, start[:-1], dtype=np.int64)  # the last label of each row
        require(last.max(initial=0) < n_parts, f"{prefix} has a label out of range")
        labels = labels.copy()
        labels[start[1:-1]] -= last[:-1]  # so that each row counts from 0 again
        np.cumsum(labels, out=labels)
    rising = labels[1:] > labels[:-1]
    rising[start[1:-1] - 1] = True
    require(rising.all(), f"a row of {prefix} is out of order")
    if f"{prefix}.codes" in read.names:
        weights = _from_codes(
            read.values(f"{prefix}.codes", -1e7, 1e7, len(labels), dtype=np.int32)
        )
    else:
        weights = read.values(f"{prefix}.weights", -1e6, 1e6, len(labels), dtype=np.float32)
    return LogLinear(n_labels, keys, start, labels, weights, parts)


def _from_codes(codes: Ints) -> NDArray[np.float32]:
    weights = np.subtract(codes, ZERO_CODE, dtype=np.float32)
    weights *= STEP
    return weights


def _read_parts(read: CheckedArrays, prefix: str, n_labels: int) -> TagParts | None:
    if f"{prefix}.parts" not in read.names:
        return None
    parts = read.indices(f"{prefix}.parts", np.int32, PART_LIMIT)
    start = read.starts(f"{prefix}.start", n_labels, len(parts))
    n_shared = int(parts.max()) + 1 - n_labels
    require(np.diff(start).max() <= PART_LIMIT, f"a label of {prefix} has too many parts")
    require(n_shared > 0, f"the labels of {prefix} share no part")
    return TagParts(n_shared, start, parts)


def split_tag(tag: str) -> list[str]:
    """Return the distinct parts of a tag. The first is its word class."""
    return [part for part in dict.fromkeys(tag.split("|")) if part] or [tag]


def find_parts(tags: Sequence[str]) -> TagParts | None:
    """Return the parts of distinct tags, or None if there is too little to share.

    That is so if most tags are of one piece, as in the Penn Treebank with its rare NN|JJ.
    """
    pieces = [split_tag(tag) for tag in tags]
    uses = Counter(part for own in pieces for part in own)
    shared = [part for part, n in uses.most_common(max(PART_LIMIT - len(tags), 0)) if n > 1]
    if not shared or 2 * sum(len(own) > 1 for own in pieces) < len(tags):
        return None
    number = {part: k for k, part in enumerate(shared)}
    rows = [
        [*sorted(number[part] for part in own if part in number), len(shared) + tag]
        for tag, own in enumerate(pieces)
    ]
    return _of_rows(len(shared), rows)


def extend_parts(old: TagParts, tags: Sequence[str]) -> TagParts | None:
    """Extend old, the parts of the first tags, to all of them. Return None if too many.

    A new tag gets a shared part if it has all that the old tags with that part have in common.
    """
    if old.n_shared + len(tags) > PART_LIMIT:
        return None
    rows = [row.tolist() for row in np.split(old.parts, old.start[1:-1])]
    common: dict[int, set[str]] = {}
    for tag, row in zip(tags, rows, strict=False):
        pieces = set(split_tag(tag))
        for part in row[:-1]:
            common[part] = common.get(part, pieces) & pieces
    for tag in tags[len(rows) :]:
        pieces = set(split_tag(tag))
        shared = sorted(part for part, needed in common.items() if needed <= pieces)
        rows.append([*shared, old.n_shared + len(rows)])
    return _of_rows(old.n_shared, rows)


def _of_rows(n_shared: int, rows: list[list[int]]) -> TagParts:
    lengths = np.array([len(row) for row in rows], np.int64)
    return TagParts(n_shared, starts(lengths), np.concatenate(rows).astype(np.int32))
