"""What counts as a lexicon."""

from collections.abc import Collection, Mapping

from hmmtag._support.errors import DataError
from hmmtag._support.variants import FAMILIES, normalise

Lexicon = Mapping[str, str | Collection[str]]


def check_lexicon(lexicon: Lexicon | None) -> dict[str, set[str]]:
    """Return the tags of each normalised word."""
    if lexicon is None:
        return {}
    if not isinstance(lexicon, Mapping):
        raise TypeError(
            f"lexicon must map words to their tags, got {lexicon!r:.40}; "
            "hmmtag.read_lexicon reads one from a file"
        )
    listed: dict[str, set[str]] = {}
    for word, tags in lexicon.items():
        names = list(tags) if hasattr(tags, "__iter__") and not isinstance(tags, str) else [tags]
        if not isinstance(word, str) or not all(isinstance(name, str) for name in names):
            raise TypeError(f"lexicon: words and tags must be strings, got {word!r}: {tags!r:.60}")
        if not names or not all(names):
            raise DataError(f"lexicon: {word!r:.40} has no tag, or an empty one")
        listed.setdefault(normalise(word), set()).update(map(str.__str__, names))
    return listed


def marks_covered(listed: dict[str, set[str]], words: Collection[str]) -> dict[str, set[str]]:
    """Return tags for the marks among words that are not listed, though others of their family are.

    So `"` gets the tags of both the opening and the closing quote.
    """
    covered: dict[str, set[str]] = {}
    for family in FAMILIES:
        if tags := {tag for mark in family for tag in listed.get(mark, ())}:
            covered |= {mark: tags for mark in family if mark in words and mark not in listed}
    return covered
