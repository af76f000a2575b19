"""From batches of sentences to their analyses, with one for each distinct pair of word and tag."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from hmmtag._annotation.model import Analysis, AnnotatorModel
from hmmtag._inference.tagging import tag_numbers
from hmmtag._kernels.annotation.numbering import PairNumbers
from hmmtag._support.arrays import Ints
from hmmtag._support.threads import count_threads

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
