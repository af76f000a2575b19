"""The word level of a chart: which items can cover each word, from the grammar or a tagger."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple, Protocol

import numpy as np

from hmmtag._util.arrays import Integers
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float
from hmmtag.pcfg._binarised import CompiledGrammar

MAX_SENTENCE_LENGTH = 200  # words; time grows with the cube of the length, memory with its square
NO_RULE = -1


class GivesPosteriors(Protocol):
    def posteriors(self, tokens: list[str], /) -> Sequence[Mapping[str, float]]: ...


class Leaf(NamedTuple):
    item: int
    log_weight: float
    rule: int = NO_RULE


class Leaves:
    """The candidates of each word, as lists and as flat arrays.

    In the arrays, word i has the entries from offsets[i] to offsets[i + 1] - 1, and each weight
    is divided by the word's largest so that long products stay in range.
    """

    def __init__(self, words: list[str], candidates: list[list[Leaf]]) -> None:
        self.words, self.candidates = words, candidates
        self.log_scales = [max((c.log_weight for c in row), default=0.0) for row in candidates]
        lengths = [len(row) for row in candidates]
        flat = [candidate for row in candidates for candidate in row]
        self.offsets: Integers = np.cumsum([0, *lengths], dtype=np.int64)
        self.items: Integers = np.array([candidate.item for candidate in flat], np.int64)
        self.rules: Integers = np.array([candidate.rule for candidate in flat], np.int64)
        self.log_weights = np.array([candidate.log_weight for candidate in flat])
        self.log_weights -= np.repeat(self.log_scales, lengths)

    def uncovered(self) -> list[str]:
        return [word for word, row in zip(self.words, self.candidates, strict=True) if not row]


def as_words(tokens: Iterable[str], name: str = "the sentence") -> list[str]:
    if isinstance(tokens, str | bytes | Mapping | Set) or not isinstance(tokens, Iterable):
        raise TypeError(f"{name} must be a list of words, got {type(tokens).__name__}")
    words = list(tokens)
    for word in words:
        if not isinstance(word, str):
            raise TypeError(f"the words of {name} must be strings, got {word!r}")
    if len(words) > MAX_SENTENCE_LENGTH:
        raise DataError(f"{name} has {len(words):,} words; the limit is {MAX_SENTENCE_LENGTH}")
    return words


def build(
    tables: CompiledGrammar, words: list[str], tagger: GivesPosteriors | None = None
) -> Leaves:
    if tagger is None:
        candidates = [_from_grammar(tables, word) for word in words]
    else:
        if not callable(getattr(tagger, "posteriors", None)):
            raise TypeError(f"tagger must have a posteriors method, got {type(tagger).__name__}")
        posteriors = list(tagger.posteriors(list(words)))
        if len(posteriors) != len(words):
            raise DataError(f"the tagger gave {len(posteriors)} posteriors for {len(words)} words")
        candidates = [_from_posterior(tables, posterior) for posterior in posteriors]
    for word, row in zip(words, candidates, strict=True):
        if word in tables.items.literals:
            row.append(Leaf(tables.items.literals[word], 0.0))
    return Leaves(words, candidates)


def _from_grammar(tables: CompiledGrammar, word: str) -> list[Leaf]:
    return [
        Leaf(int(tables.rules.lhs[rule]), float(tables.log_weights[rule]), rule)
        for rule in tables.items.lexicon.get(word, ())
        if tables.probabilities[rule]
    ]


def _from_posterior(tables: CompiledGrammar, posterior: Mapping[str, float]) -> list[Leaf]:
    # weight(tag -> word) = P(tag -> some word) P(tag | sentence)
    if not isinstance(posterior, Mapping):
        raise TypeError(f"a posterior must be a dict from tag to probability, got {posterior!r}")
    row = []
    for tag, value in posterior.items():
        probability = check_float(f"the posterior of {tag!r}", value, 0, 1 + 1e-6)
        if probability and tag in tables.tags:
            symbol, log_mass = tables.tags[tag]
            row.append(Leaf(symbol, log_mass + math.log(probability)))
    return row
