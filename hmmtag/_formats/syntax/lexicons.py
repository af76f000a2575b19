"""The lines of each lexicon format: where the tags stand among the cells after the word."""

import re
from collections.abc import Callable

from hmmtag._formats.syntax.tokens import is_capital_tag, split_tokens

_COUNT = r"[0-9]+(\.[0-9]+)?"


def fields(cells: list[str]) -> list[str]:
    return split_tokens(" ".join(cells))


def tnt_tags(word: str, cells: list[str]) -> list[str]:
    found = fields(cells)
    counted = len(found) % 2 and all(re.fullmatch(_COUNT, count) for count in found[::2])
    return found[1::2] if counted else []


def is_tnt_entry(word: str, cells: list[str]) -> bool:
    """Say whether a line is for a class of words (@CARD, @UNKNOWN) or a setting (@USECASE 1)."""
    if re.fullmatch("@(CARD[A-Z]*|UNKNOWN)", word):
        return True
    return re.fullmatch("@[A-Z]+", word) is not None and len(fields(cells)) < 2


def treetagger_tags(word: str, cells: list[str]) -> list[str]:
    """Any white space parts tags and lemmas, but a lemma with spaces ends where its cell does."""
    tags: list[str] = []
    lemma_is_due = False
    for cell in cells:
        parts = split_tokens(cell)
        if not parts or (lemma_is_due and (len(parts) == 1 or cell == word)):
            lemma_is_due = False
            continue
        parts = split_tokens(cell.replace(" " + word, " _")) if " " in word else parts
        paired = len(parts) % 2 == 0 and len(set(map(is_capital_tag, parts[::2]))) == 1
        tags += parts[::2] if paired else parts[:1]
        lemma_is_due = len(parts) == 1
    return tags


TAG_FINDERS: dict[str, Callable[[str, list[str]], list[str]]] = {
    "hunpos": lambda word, cells: fields(cells),
    "treetagger": treetagger_tags,
    "tnt": tnt_tags,
    "pairs": lambda word, cells: fields(cells)[:1],
}
