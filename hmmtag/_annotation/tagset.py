"""Whole tags: a word's UPOS, XPOS and FEATS as one.

One tagger chooses all three at once, so they always make a combination that the treebank has.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from hmmtag._annotation.treebank import TreebankWord
from hmmtag._formats.options import UPOS_FEATS

# A tagger's tables grow with the square of its tags, and it learns little about a rare one.
MOST_TAGS = 800


class WholeTag(NamedTuple):
    """The tag columns of a word. An empty one is None."""

    upos: str | None
    xpos: str | None
    feats: str | None

    def name(self, columns: list[str]) -> str:
        """What the tagger calls it. The tagger learns about each part between the bars."""
        name = "|".join(map(self.cell, columns))
        *firsts, last = (self.xpos or "").split("+")
        # A compound XPOS, such as NNG+JKS, shares its ends with others.
        return f"{name}|{firsts[0]}|+{last}" if firsts and all([*firsts, last]) else name

    def cell(self, column: str) -> str:
        """Return the tag that `read_tagged` would give with this column."""
        if column == UPOS_FEATS:
            return f"{self.upos or '_'}|{self.feats or '_'}"
        return getattr(self, column) or "_"


def whole_tag(word: TreebankWord) -> WholeTag:
    return _whole_tag(word[2:])


@lru_cache(maxsize=1 << 13)
def _whole_tag(written: tuple[str, ...]) -> WholeTag:
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in written]
    return WholeTag(*[None if cell in ("_", "") else cell for cell in cells])


def filled_columns(tags: Iterable[WholeTag]) -> list[str]:
    cells = zip(WholeTag._fields, zip(*tags, strict=True), strict=False)
    return [column for column, values in cells if any(values)]


def stand_ins(counts: Mapping[WholeTag, int]) -> dict[WholeTag, WholeTag]:
    """Map each tag to itself or, if there are too many, a rare one to the most like it."""
    ranked = [tag for tag, _ in Counter(counts).most_common()]
    commonest = {tag.upos: tag for tag in reversed(ranked)}  # so that every UPOS is kept
    kept = list(dict.fromkeys([*commonest.values(), *ranked]))[:MOST_TAGS]
    parts = {tag: _parts(tag) for tag in ranked}

    def nearest(tag: WholeTag) -> WholeTag:
        rivals = [rival for rival in kept if rival.upos == tag.upos] or kept
        return min(rivals, key=lambda rival: len(parts[tag] ^ parts[rival]))

    found = {tag: tag for tag in kept}
    return found | {tag: nearest(tag) for tag in ranked if tag not in found}


def _parts(tag: WholeTag) -> set[str]:
    """An XPOS such as NNG+JKS or Ncmsn has parts too, though only its letters show them."""
    xpos = tag.xpos or ""
    ends = [end for k in range(1, len(xpos), 2) for end in (f"{xpos[:k]}…", f"…{xpos[-k:]}")]
    return {xpos, *ends, *(tag.feats or "").split("|")}
