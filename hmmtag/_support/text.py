"""What counts as a sentence, a corpus, and the same word."""

import os
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import Any

TaggedSents = Iterable[Iterable[tuple[str, str | None]]]

# Bracketed treebanks cannot hold brackets, so they escape them. Running text does not.
_ESCAPES = {"(": "-LRB-", ")": "-RRB-", "[": "-LSB-", "]": "-RSB-", "{": "-LCB-", "}": "-RCB-"}
SAME_WORD = {**_ESCAPES, **{escape: bracket for bracket, escape in _ESCAPES.items()}}


def normalise(word: str) -> str:
    """Return the form under which a model knows a word: a plain str, in Unicode's NFC."""
    return unicodedata.normalize("NFC", str.__str__(word))


def fold_case(words: Iterable[str]) -> tuple[list[str], list[int]]:
    """Return the distinct lower-case forms, and the number of each word's form."""
    forms: dict[str, int] = {}
    numbers = [forms.setdefault(word.lower(), len(forms)) for word in words]
    return list(forms), numbers


def as_sentence(tokens: object) -> list[Any]:
    """Return the tokens of a sentence as a list."""
    if isinstance(tokens, str | bytes):
        raise TypeError(
            f"a sentence must be a list of tokens, got the string {tokens!r:.40}; "
            "tokenise it first, for example with text.split()"
        )
    if isinstance(tokens, Mapping | Set):
        raise TypeError(f"a sentence must be a list of tokens, got a {type(tokens).__name__}")
    try:
        iterator = iter(tokens)  # type: ignore[call-overload]
    except TypeError:
        raise TypeError(f"a sentence must be a list of tokens, got {tokens!r:.40}") from None
    return list(iterator)


def as_sentences(corpus: Any, *, tagged: bool) -> Iterable[Any]:
    """Return the sentences of an iterable, or those of an NLTK corpus reader."""
    if isinstance(corpus, str | bytes | os.PathLike):
        reader = "read_tagged" if tagged else "read_raw"
        raise TypeError(
            f"expected sentences, got {corpus!r:.40}; tokenise text first, into a list of "
            f"lists of tokens, or read a file with hmmtag.{reader}"
        )
    if isinstance(corpus, list | tuple):
        return corpus
    if not tagged and hasattr(corpus, "sents") and hasattr(corpus, "tagged_sents"):
        return _without_traces(corpus)
    method = getattr(corpus, "tagged_sents" if tagged else "sents", None)
    if callable(method):
        return method()
    if not hasattr(corpus, "__iter__") and not hasattr(corpus, "__getitem__"):
        raise TypeError(f"expected an iterable of sentences, got {corpus!r:.40}")
    return corpus


def _without_traces(reader: Any) -> Iterator[Any]:
    """Yield the words of a corpus reader's sentences. Only the tags tell a trace from a word."""
    done = 0
    try:
        for sentence in reader.tagged_sents():
            yield [word for word, tag in sentence if tag != "-NONE-"]
            done += 1
    except ValueError:  # it has no tags; any other fault comes up again
        yield from islice(reader.sents(), done, None)


def check_skip_tags(skip_tags: Collection[str]) -> Collection[str]:
    if isinstance(skip_tags, str) or not isinstance(skip_tags, Collection):
        raise TypeError(f"skip_tags must be a list of tags, got {skip_tags!r:.40}")
    return skip_tags


def as_gold(corpus: Any) -> Iterator[list[tuple[Any, ...]]]:
    """Yield tagged sentences as lists of tuples."""
    for sentence in as_sentences(corpus, tagged=True):
        yield list(map(_pair, as_sentence(sentence)))


def _pair(token: Any) -> tuple[Any, ...]:
    if not isinstance(token, tuple | list) or len(token) != 2:
        raise TypeError(f"a gold token must be a (word, tag) pair, got {token!r:.60}")
    return tuple(token)
