"""Tags made of parts, such as NOUN|Case=Nom|Number=Sing, and which parts they share."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmtag._kernels.words.loglinear import PART_LIMIT
from hmmtag._support.arrays import Ints, starts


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
    """Return the parts of tags, of which the first have the old ones; or None, if too many.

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
