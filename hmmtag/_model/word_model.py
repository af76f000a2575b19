"""g(tag | spelling): what a word's form says about its tag."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.guesser import Guesser, WordFeatures
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.arrays import Floats, Ints

MAX_SUFFIX_LENGTH = 10
CUTOFF = 1e-3  # a tag is no candidate for a word if it is this much less likely than the best


@dataclass(frozen=True, eq=False)
class WordModel:
    """A log-linear model over the features of a spelling.

    Its labels are the open tags, those that rare words take: label k is tag tags[k].
    known_keys and known_tags give the two commonest tags of each training word, which are
    features of the words related to it. A word's classes, if raw text gave any, are features too.
    caseless is the model of the same words without their case, unless they never had any.
    """

    tags: Ints
    suffix_length: int
    known_keys: NDArray[np.uint64]
    known_tags: Ints
    weights: LogLinear
    classes: WordClasses | None = None
    caseless: "WordModel | None" = None

    @cached_property
    def guesser(self) -> Guesser:
        """The same model, for the kernels."""
        known = KeyTable(self.known_keys, self.known_tags)
        weights = self.weights.filled(self.weights.width // 2 + 1)
        return Guesser(weights.classifier, WordFeatures(self.suffix_length, known, self.classes))

    def guess(
        self, words: list[str], first: NDArray[np.bool_], cutoff: float = CUTOFF
    ) -> tuple[Ints, Ints, Floats]:
        """Return (word numbers, tags, probabilities). first marks sentence-initial words."""
        numbers, labels, probabilities = self.guesser.guess_all(words, first.view(np.uint8), cutoff)
        return numbers, self.tags[labels], probabilities
