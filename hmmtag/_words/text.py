"""The sentences, corpora and lexicons that callers pass: checking them, and numbering words."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from itertools import chain, count, islice
from numbers import Real
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from hmmtag._util.arrays import Ints, starts_of
from hmmtag._util.errors import DataError
from hmmtag._words.variants import FAMILIES, without_case
from hmmtag._words.variants import normalise as normalise


class CorpusReader(Protocol):
    """A corpus reader of NLTK's, which stands for its sentences."""

    def sents(self) -> Any: ...


TaggedSents = Iterable[Iterable[tuple[str, str | None]]] | CorpusReader
Lexicon = Mapping[str, str | Collection[str]]
Value = TypeVar("Value")


class NumberedWords(NamedTuple):
    """A batch of sentences in which word i is forms[form_number[i]].

    Sentence s has the words from sentence_start[s] up to sentence_start[s + 1]. form_number is
    int32 and sentence_start int64. The kernels trust that their values are in range.
    """

    forms: list[str]
    form_number: Ints
    sentence_start: Ints

    @classmethod
    def of(cls, sentences: list[list[str]]) -> "NumberedWords":
        return cls(*number_distinct(chain.from_iterable(sentences)), starts_of(sentences))


def number_distinct(values: Iterable[Value]) -> tuple[list[Value], Ints]:
    """Return the distinct values as they first appear, and each value's int32 number among them."""
    numbers: dict[Value, int] = defaultdict(count().__next__)
    chosen = np.fromiter(map(numbers.__getitem__, values), np.int32)
    return list(numbers), chosen


def fold_case(words: Iterable[str]) -> tuple[list[str], list[int]]:
    """Return the distinct forms without case, and the number of each word's form."""
    forms, numbers = number_distinct(map(without_case, words))
    return forms, numbers.tolist()


def as_sentence(tokens: object, number: int | None = None) -> list[Any]:
    """Return the tokens of a sentence as a list. number is its place in a corpus, from 1."""
    if isinstance(tokens, list | tuple):
        return list(tokens)
    where = "" if number is None else f"sentence {number}: "
    if isinstance(tokens, str | bytes):
        raise TypeError(
            f"{where}a sentence must be a list of tokens, got the string {tokens!r:.40}; "
            "tokenise it first, for example with text.split()"
        )
    if hasattr(tokens, "columns"):  # a data frame would give the names of its columns
        raise TypeError(
            f"{where}a sentence must be a list of tokens, got a {type(tokens).__name__}; "
            'pass one column, as in frame["word"], or (word, tag) pairs'
        )
    if isinstance(tokens, Mapping | Set):
        raise TypeError(
            f"{where}a sentence must be a list of tokens, got a {type(tokens).__name__}"
        )
    try:
        iterator = iter(tokens)  # type: ignore[call-overload]
    except TypeError:
        raise TypeError(
            f"{where}a sentence must be a list of tokens, got {describe(tokens)}"
        ) from None
    return list(iterator)


def not_a_word(token: object) -> TypeError:
    """Return the error for a token that is no string."""
    hint = ""
    if isinstance(token, tuple):
        hint = "; pass the words without their tags"
    elif isinstance(token, list):
        hint = "; use tag_sents for several sentences"
    return TypeError(f"a token must be a string, got {describe(token)}{hint}")


@contextmanager
def naming_the_sentence(batch: list[list[Any]], before: int) -> Iterator[None]:
    """Add the sentence's number to the error for a token that is not a string.

    before is how many sentences came before the batch.
    """
    try:
        yield
    except TypeError:
        for number, sentence in enumerate(batch, before + 1):
            for token in sentence:
                if not isinstance(token, str):
                    raise TypeError(f"sentence {number}: {not_a_word(token)}") from None
        raise


def is_missing(cell: Any) -> bool:
    """Whether this is None, NaN, or pandas' NA or NaT."""
    is_nan = isinstance(cell, Real) and cell != cell
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def describe(token: object) -> str:
    """Show a token for a message. An object that prints as a word would look like a string."""
    if isinstance(token, float) and token != token:
        return "NaN; pandas reads words like NA and null so, unless keep_default_na=False"
    if token is None or type(token) in (str, bytes, int, float, tuple, list):
        return f"{token!r:.60}"
    hint = "; pass its .text" if hasattr(token, "text") else ""
    return f"{token!r:.60} of type {type(token).__name__}{hint}"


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
    if hasattr(corpus, "columns"):
        raise TypeError(
            f"expected sentences, got a {type(corpus).__name__}; group its rows into lists of "
            "tokens, or save it as CSV and read that with hmmtag.read_tagged"
        )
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
    for number, sentence in enumerate(as_sentences(corpus, tagged=True), 1):
        yield list(map(_pair, as_sentence(sentence, number)))


def is_pair(token: Any) -> bool:
    """Whether a token has two parts, as a tuple, a list or a row of an array."""
    if isinstance(token, tuple | list):
        return len(token) == 2
    return getattr(token, "shape", None) == (2,) or len(getattr(token, "dtype", ())) == 2


def _pair(token: Any) -> tuple[Any, ...]:
    if not is_pair(token):
        raise TypeError(f"a gold token must be a (word, tag) pair, got {token!r:.60}")
    return tuple(token)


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
