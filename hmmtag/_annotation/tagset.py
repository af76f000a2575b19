"""Whole tags: a word's UPOS, XPOS and FEATS as one.

One tagger chooses all three at once, so they always make a combination that the treebank has.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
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

    def parts(self) -> list[str]:
        """The word class comes first."""
        xpos = [f"XPOS={self.xpos.replace('|', '+')}"] if self.xpos else []
        feats = self.feats.split("|") if self.feats else []
        return [*filter(None, [self.upos]), *xpos, *feats] or ["_"]

    def name(self) -> str:
        """What the tagger calls it. The tagger too finds the parts between the bars."""
        return "|".join(self.parts())

    def cell(self, column: str) -> str:
        """Return the tag that `read_tagged` would give with this column."""
        if column == UPOS_FEATS:
            return f"{self.upos or '_'}|{self.feats or '_'}"
        return getattr(self, column) or "_"


def whole_tag(word: TreebankWord) -> WholeTag:
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in word[2:]]
    return WholeTag(*[None if cell in ("_", "") else cell for cell in cells])


def filled_columns(tags: Iterable[WholeTag]) -> list[str]:
    cells = zip(WholeTag._fields, zip(*tags, strict=True), strict=False)
    return [column for column, values in cells if any(values)]


def stand_ins(counts: Mapping[WholeTag, int]) -> dict[WholeTag, WholeTag]:
    """Map each tag to itself or, if there are too many, a rare one to the most like it."""
    ranked = [tag for tag, _ in Counter(counts).most_common()]
    first_of_class: dict[str, WholeTag] = {}
    for tag in ranked:
        first_of_class.setdefault(tag.parts()[0], tag)
    kept = list(dict.fromkeys([*first_of_class.values(), *ranked]))[:MOST_TAGS]
    parts = {tag: _likeness_parts(tag) for tag in ranked}
    classes: dict[str, list[WholeTag]] = {}
    for tag in kept:
        classes.setdefault(tag.parts()[0], []).append(tag)

    def nearest(tag: WholeTag) -> WholeTag:
        rivals = classes.get(tag.parts()[0], kept)
        return min(rivals, key=lambda rival: len(parts[tag] ^ parts[rival]))

    found = {tag: tag for tag in kept}
    return found | {tag: nearest(tag) for tag in ranked if tag not in found}


def _likeness_parts(tag: WholeTag) -> set[str]:
    """An XPOS such as NNG+JKS or Ncmsn has parts too, though only its letters show them."""
    xpos = tag.xpos or ""
    ends = [end for k in range(1, len(xpos), 2) for end in (f"{xpos[:k]}…", f"…{xpos[-k:]}")]
    return {*tag.parts(), *ends}
