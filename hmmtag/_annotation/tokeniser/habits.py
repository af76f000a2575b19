"""What the training text shows of each word, such as how often it starts a sentence."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotation.tokeniser.core import KnownWords
from hmmtag._annotation.tokeniser.lessons import FINITE, TrueText
from hmmtag._kernels.words.cutting import passage
from hmmtag._kernels.words.cutting.characters import LOWER, UPPER
from hmmtag._kernels.words.cutting.passage import HABITS, Lexicon
from hmmtag._support.arrays import Ints

COUNT_STEPS = [1, 2, 4, 16]
RATE_STEPS = [0.0, 0.01, 0.04, 0.12, 0.3, 0.6, 0.9]
SURE_COUNT = 4  # a word that was never multiword in so many tokens is not tried as one


class WordCounts:
    """The tokens of a text, ready to be counted with or without some of its parts."""

    def __init__(self, text: TrueText, rule_of: NDArray[np.int32]) -> None:
        nothing = Lexicon(np.empty(0, np.uint64), np.empty(0, HABITS))
        columns: list[tuple[NDArray[Any], ...]] = []
        for part in text.parts:
            places, hashes, shapes = part.lesson().tokens(nothing)
            token = np.searchsorted(part.start, places, "right") - 1
            rules = rule_of[part.multiword[token]]
            case = (shapes & (LOWER | UPPER)).astype(np.uint8)
            columns.append(
                (hashes, case, part.starts_sentence[token], part.word_class[token], rules)
            )
        self._lengths = [len(each[0]) for each in columns]
        hashes, self._case, self._starts, classes, rules = map(
            np.concatenate, zip(*columns, strict=True)
        )
        self._hashes, self._word = np.unique(hashes, return_inverse=True)
        self._classes, self._rules = _Pairs(self._word, classes), _Pairs(self._word, rules + 1)
        self._is_multiword = rules >= 0
        self._is_verb = np.array([FINITE in name for name in text.word_classes])
        # The commonest classes have numbers of their own. 0 is for unknown words.
        rank = np.argsort(
            np.argsort(-np.bincount(classes, minlength=len(self._is_verb)), kind="stable")
        )
        self._class_number = np.minimum(rank + 1, 255)

    def known_words(self, parts: NDArray[np.bool_]) -> KnownWords:
        """Return the words of the chosen parts, with their habits there."""
        chosen = np.repeat(parts, self._lengths)
        count = self._count(chosen)
        habits = np.zeros(len(count), HABITS)
        habits["count"] = np.digitize(count, COUNT_STEPS)
        word_class, _ = self._classes.commonest(chosen)
        habits["word_class"] = self._class_number[word_class]
        habits["verb"] = self._is_verb[word_class]
        inside = chosen & ~self._starts
        habits["capital"] = _rate(
            self._count(inside & (self._case == UPPER)), self._count(inside & (self._case > 0)), 0.3
        )
        habits["starts"] = _rate(self._count(chosen & self._starts), count, 0.06)
        habits["ends"] = _rate(self._count(chosen & np.roll(self._starts, -1)), count, 0.06)
        rule, uses = self._rules.commonest(chosen & self._is_multiword)
        habits["rule"] = np.where(uses > 0, rule - 1, -1)
        habits["expansion"] = np.select(
            [uses == count, 2 * uses > count, uses > 0, count >= SURE_COUNT],
            [
                passage.MULTIWORD,
                passage.MOSTLY_MULTIWORD,
                passage.MOSTLY_PLAIN,
                passage.SURELY_PLAIN,
            ],
            passage.PLAIN,
        )
        return KnownWords(self._hashes[count > 0], habits[count > 0])

    def _count(self, chosen: NDArray[np.bool_]) -> Ints:
        return np.bincount(self._word[chosen], minlength=len(self._hashes))


class _Pairs:
    """A word and a value for each token. Words are numbered from 0 with no gap."""

    def __init__(self, words: Ints, values: Ints) -> None:
        limit = int(values.max()) + 1
        pairs, self._pair = np.unique(words.astype(np.int64) * limit + values, return_inverse=True)
        self._word, self._value = np.divmod(pairs, limit)
        self._first = np.flatnonzero(np.diff(self._word, prepend=-1))

    def commonest(self, chosen: NDArray[np.bool_]) -> tuple[Ints, Ints]:
        """Return each word's commonest value among the chosen tokens, and its count."""
        counts = np.bincount(self._pair[chosen], minlength=len(self._word))
        best = np.lexsort((-counts, self._word))[self._first]
        return self._value[best], counts[best]


def _rate(hits: Ints, trials: Ints, usual: float) -> Ints:
    """Return a rate as a step from 1, drawn towards the usual one; or 0 with no trial."""
    return np.where(trials > 0, np.digitize((hits + usual) / (trials + 1), RATE_STEPS), 0)
