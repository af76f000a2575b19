"""Which keys of a JSON record hold the words and the tags, and what a list of pairs means."""

import re
from typing import Any

from hmmtag._formats.detection import headings
from hmmtag._formats.detection.evidence import (
    PLACEHOLDERS,
    Evidence,
    casing,
    enough_to_discard,
    weigh,
)
from hmmtag._formats.options import ReadOptions
from hmmtag._support.audience import option

_PAIR = r'\[\s*"([^"]*)"\s*,\s*"([^"]*)"\s*\]'
_FEW_PAIRS = 5  # so many sentences of two words may be chance


class RecordLayout:
    """Decides once for each set of keys that a file's records have. Refuses by ValueError."""

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        self._name, self._options = name, options
        self._keys: dict[tuple[str, ...], tuple[str, str]] = {}
        pairs = re.findall(_PAIR, "".join(head))
        # A line holds one sentence, unless it is the only line.
        by_lines = sum(line.startswith('[["') for line in head) > 1
        evidence = weigh(pairs, options.model_tags)
        self._pairs_are_tagged = by_lines or evidence >= enough_to_discard(options)
        self._casings = {casing(value) for _, value in pairs} | {""}

    def keys(self, record: dict[str, Any]) -> tuple[str, str] | None:
        """Return the keys of the words and of the tags. The second may be a new one."""
        signature = tuple(record)
        if signature not in self._keys:
            names = [headings.plain(key) for key in record]
            word = headings.word_column(names)
            if word is None:
                return None
            self._keys[signature] = signature[word], self._tag_key(record, names, word)
        return self._keys[signature]

    def _tag_key(self, record: dict[str, Any], names: list[str], word: int) -> str:
        options, keys, values = self._options, list(record), list(record.values())
        # Beside a list of words, a single "label" is the sentence's and not the tokens'.
        per_token = type(values[word]), type(None)
        names = [
            name if isinstance(value, per_token) or name == "tags" else ""
            for name, value in zip(names, values, strict=True)
        ]
        tag = headings.tag_column(self._name, names, options)
        if tag is not None and (
            options.tags != "none" or self._holds_tags(names[tag], values[word], values[tag])
        ):
            return keys[tag]
        lists = [key for key, name in zip(keys, names, strict=True) if name and key != keys[word]]
        if lists and options.tags == "all":
            raise ValueError(f"no key says where the tags are; try {option('column', lists[0])}")
        usual = "tags" if isinstance(values[word], list) else "tag"
        column = str(options.column)
        taken = headings.tag_columns(names) or not headings.is_conllu_column(column)
        fresh = column if taken else usual
        while fresh in record:
            fresh = "new_" + fresh
        return fresh

    def _holds_tags(self, name: str, words: Any, tags: Any) -> bool:
        words, tags = (each if isinstance(each, list) else [each] for each in (words, tags))
        if not all(isinstance(tag, str | None) for tag in tags):
            return False
        pairs = zip(map(str, words), tags, strict=False)
        filled = [(word, tag) for word, tag in pairs if tag and tag not in PLACEHOLDERS]
        return headings.may_overwrite(name, filled, self._options)

    def are_tagged(self, pairs: list[list[Any]]) -> bool:
        """Say whether lists of two strings are tagged tokens, and not sentences of two words."""
        options = self._options
        filled = [(word, tag) for word, tag in pairs if tag and isinstance(tag, str)]
        if options.tags != "none" or options.format or len(filled) < len(pairs):
            return True
        evidence = weigh(filled, options.model_tags)
        if evidence >= enough_to_discard(options):
            self._pairs_are_tagged = True
        elif self._pairs_are_tagged and {casing(tag) for _, tag in filled} <= self._casings:
            return True
        elif self._pairs_are_tagged or evidence >= Evidence.CAPITALS or len(pairs) > _FEW_PAIRS:
            raise ValueError(
                f"cannot tell whether {filled[0][1]!r} is a tag or a word; pass "
                f'{option("format", "jsonl")} if it is a tag, or write {{"words": [...]}}'
            )
        return self._pairs_are_tagged
