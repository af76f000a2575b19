"""From batches of words to their analyses, with one for each distinct pair of word and tag."""

from typing import NamedTuple

from hmmtag._annotator.model import Analysis, AnnotatorModel
from hmmtag._util.arrays import Ints
from hmmtag._util.threads import count_threads
from hmmtag._words._vocabulary import PairNumbers
from hmmtag._words.text import NumberedWords

MOST_PAIRS = 1 << 17  # analyses kept at a time, so that memory does not grow with the text


class Analysed(NamedTuple):
    """Word i has analyses[pairs[i]]. Sentence s begins with the word sentence_start[s].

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

    def analyse(self, words: NumberedWords) -> Analysed:
        """Tag a batch, and analyse those of its pairs of form and tag that are new."""
        tags = self._model.tag(words, self._threads)[0]
        if len(self._analyses) > MOST_PAIRS:
            self._forget()
        pairs, new_forms, new_tags = self._numbers.number(words.forms, words.form_number, tags)
        self._analyses += self._model.analyse(new_forms, new_tags)
        return Analysed(self._analyses, pairs, words.sentence_start)
