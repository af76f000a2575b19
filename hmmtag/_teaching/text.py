"""The user's raw text as passages of words, and the places in it of the words that have answers."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmtag._annotator.training.tag_set import Sentences
from hmmtag._formats.inputs import read_texts
from hmmtag._formats.treebank import TreebankWord
from hmmtag._teaching.sheets import is_answered
from hmmtag._tokeniser import Tokeniser
from hmmtag._tokeniser._paragraph import WORD_STATISTICS
from hmmtag._tokeniser._patterns import PATTERNS
from hmmtag._tokeniser.tokeniser import KnownWords
from hmmtag._util.errors import DataError
from hmmtag._words.text import as_sentence, as_sentences, is_missing, not_a_word

LONGEST_PASSAGE = 150  # words; more would not fit the cells of a question


class Passage(NamedTuple):
    """A sentence, or a part of a very long one. The ids are those of its first word in `table`."""

    doc_id: Any
    sentence_id: int
    word_id: int
    forms: list[str]


class Files(NamedTuple):
    """Raw text in files, with the options of `read_texts`."""

    source: Any
    options: dict[str, Any]


def plain_tokeniser() -> Tokeniser:
    """Return a tokeniser that has learned nothing, and so goes by Unicode's properties alone."""
    none = np.empty(0, np.uint64)
    known = KnownWords(none, np.empty(0, WORD_STATISTICS))
    return Tokeniser(known, none, none, None, none, None, 0.0, [], None, (*range(1, PATTERNS),), {})


def read_passages(raw: Any, tokeniser: Tokeniser, encoding: str | None) -> list[Passage]:
    passages = []
    shared = dict[str, str]().setdefault  # equal words become one object
    lines = raw.options.get("lines") if isinstance(raw, Files) else None
    for id, text in _texts(raw, encoding):
        if isinstance(text, str):
            text = chain.from_iterable(x.sentences() for x in tokeniser.batches(text, lines=lines))
        for number, words in enumerate(text, 1):
            for first in range(0, len(words), LONGEST_PASSAGE):
                forms = words[first : first + LONGEST_PASSAGE]
                passages.append(Passage(id, number, first + 1, list(map(shared, forms, forms))))
    if not passages:
        raise DataError("there are no words")
    return passages


def _texts(raw: Any, encoding: str | None) -> Iterator[tuple[Any, Any]]:
    """Yield each id with a string, or with sentences that are lists of words."""
    some_paths = isinstance(raw, list | tuple) and any(isinstance(x, os.PathLike) for x in raw[:1])
    if some_paths or isinstance(raw, os.PathLike) or hasattr(raw, "read"):
        raw = Files(raw, {"encoding": encoding})
    if isinstance(raw, Files):
        yield from read_texts(raw.source, **raw.options)
        return
    if hasattr(raw, "columns"):
        raise TypeError('expected texts, got a whole table; pass one column, as in frame["text"]')
    raw = [raw] if isinstance(raw, str) else raw.to_pylist() if hasattr(raw, "to_pylist") else raw
    items = raw.items() if hasattr(raw, "items") else enumerate(as_sentences(raw, tagged=False))
    for number, (id, text) in enumerate(items, 1):
        if isinstance(text, str):
            if number == 1 and not {".", "/"}.isdisjoint(text.strip("./")) and os.path.exists(text):
                raise DataError(f"a string is a text; for the files, pass pathlib.Path({text!r})")
            yield id, text
        elif not is_missing(text):
            words = as_sentence(text, number)
            for word in (word for word in words if not isinstance(word, str)):
                raise not_a_word(word)
            yield id, [words]


def forms_of(words: list[TreebankWord]) -> list[str]:
    return [word.form for word in words]


def spelling(forms: Iterable[str]) -> str:
    """Return what identifies a sentence wherever it stands, and however it is cut into words."""
    return "".join(unicodedata.normalize("NFC", " ".join(forms)).split())


def with_answers(passages: list[Passage], answers: Sentences) -> tuple[Sentences, Sentences]:
    """Return each passage with what is said of its words, and the answers that fit none.

    An answer is found by its sentence and not by its ids, since the text may have changed.
    """
    said: dict[str, dict[tuple[int, int], TreebankWord]] = defaultdict(dict)
    keys = [spelling(forms_of(words)) for words in answers]
    for key, words in zip(keys, answers, strict=True):
        said[key] |= {span: word for span, word in _with_spans(words) if is_answered(word)}
    blank, placed, found = cache(TreebankWord), [], set()
    for passage in passages:
        placed.append(words := list(map(blank, passage.forms)))
        if given := said.get(key := spelling(passage.forms)):
            for place, (span, word) in enumerate(_with_spans(words)):
                if span in given:
                    words[place] = given[span]._replace(form=word.form)
                    found.add((key, span))
    left = (
        [blank(word.form) if (key, span) in found else word for span, word in _with_spans(words)]
        for key, words in zip(keys, answers, strict=True)
    )
    return placed, [words for words in left if any(map(is_answered, words))]


def _with_spans(words: list[TreebankWord]) -> Iterator[tuple[tuple[int, int], TreebankWord]]:
    """Pair each word with its place in the sentence's `spelling`."""
    lengths = [len(spelling([word.form])) for word in words]
    return zip(pairwise(accumulate(lengths, initial=0)), words, strict=True)
