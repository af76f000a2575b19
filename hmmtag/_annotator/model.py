"""Whole tags: a word's UPOS, XPOS and FEATS as one.

One tagger chooses all three at once, so they always make a combination that the treebank has.

Everything that an annotator knows.

From batches of sentences to their analyses, with one for each distinct pair of word and tag.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from hmmtag._annotator._rendering import PairNumbers
from hmmtag._annotator.lemmas import Lemmatiser
from hmmtag._formats.options import UPOS_FEATS
from hmmtag._formats.treebank import TreebankWord
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import tag_numbers
from hmmtag._tokeniser import Tokeniser
from hmmtag._util.arrays import Ints
from hmmtag._util.threads import count_threads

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


class Analysis(NamedTuple):
    """What is said of a word. An empty column is None."""

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None


@dataclass(frozen=True, eq=False)
class AnnotatorModel:
    """A tokeniser, a tagger of whole tags, and a lemmatiser if the treebank has lemmas.

    The tagger's tag t is whole_tags[t]. The later whole tags were too rare for it, and
    rare_tags gives them back to the pairs of word and tag that had them.
    """

    tokeniser: Tokeniser
    tagger: Model
    whole_tags: list[WholeTag]
    rare_tags: dict[tuple[str, int], int]
    lemmatiser: Lemmatiser | None
    info: dict[str, Any]  # credit, words and sentences

    @property
    def columns(self) -> list[str]:
        """The columns that it fills, in the order of CoNLL-U."""
        return ["lemma"] * bool(self.lemmatiser) + filled_columns(self.whole_tags)

    @property
    def tag_columns(self) -> list[str]:
        """What `column` can be, where one tag is wanted for each word."""
        filled = filled_columns(self.whole_tags)
        return filled + [UPOS_FEATS] * ("upos" in filled and "feats" in filled)

    def analyse(self, forms: list[str], tags: list[int]) -> list[Analysis]:
        """Return the analysis of each pair of a word and the tagger's tag."""
        composed = [unicodedata.normalize("NFC", str.__str__(form)) for form in forms]
        pairs = list(zip(composed, tags, strict=True))
        lemmas = self.lemmatiser.lemmas(pairs) if self.lemmatiser else [None] * len(pairs)
        whole_tags = map(self.whole_tags.__getitem__, map(self.rare_tags.get, pairs, tags))
        rows = zip(forms, lemmas, whole_tags, strict=True)
        return [
            Analysis(form, lemma, upos, xpos, feats) for form, lemma, (upos, xpos, feats) in rows
        ]


MOST_PAIRS = 1 << 17  # then they are forgotten, so that memory does not grow with the text


class Analysed(NamedTuple):
    """Word i has analyses[pairs[i]]. Sentence s is the words sentence_start[s]:[s + 1].

    Later batches add to the same list of analyses, until it is replaced by a new one.
    """

    analyses: list[Analysis]
    pairs: Ints
    sentence_start: Ints

    def in_order(self) -> list[Analysis]:
        return list(map(self.analyses.__getitem__, self.pairs.tolist()))


class Analyser:
    """Analyses the batches of one text, on one thread or with helpers of its own."""

    def __init__(self, model: AnnotatorModel, threads: int | None) -> None:
        self._model, self._threads = model, count_threads(threads)
        self._forget()

    def _forget(self) -> None:
        self._numbers = PairNumbers(len(self._model.tagger.tags))
        self._analyses: list[Analysis] = []

    def analyse(self, sentences: list[list[str]]) -> Analysed:
        tags, sentence_start = tag_numbers(self._model.tagger, sentences, threads=self._threads)
        if len(self._analyses) > MOST_PAIRS:
            self._forget()
        pairs, new_forms, new_tags = self._numbers.number(_joined(sentences), tags)
        self._analyses += self._model.analyse(new_forms, new_tags)
        return Analysed(self._analyses, pairs, sentence_start)


def _joined(sentences: Iterable[list[str]]) -> list[str]:
    return list(chain.from_iterable(sentences))
