"""The records in which sentences pass between parsers, taggers and writers."""

from collections.abc import Sequence
from typing import NamedTuple

TRACE_TAG = "-NONE-"
UNIVERSAL_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()  # noqa: SIM905
)

Tagged = Sequence[tuple[str, str | None]]
Confidences = Sequence[float] | None
# A change to a line: which of its tags, the new tag, and the confidence in it.
Edit = tuple[int, str, float | None]


class Sentence(NamedTuple):
    """Parallel lists with an item for each token."""

    words: list[str]
    tags: list[str | None]  # not to be relied on when only words are wanted
    lines: list[int]  # the number of the line where the tag stands
    slots: Sequence[int] = ()  # where in that line, if not simply the token's position
    attached: Sequence[bool] = ()  # in running text, whether the next token follows with no space
