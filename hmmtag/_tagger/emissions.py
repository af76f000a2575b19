"""P(word | state), for the words of the vocabulary and for all other words as one class."""

from dataclasses import dataclass
from functools import cached_property

from hmmtag._util.arrays import Floats, Ints, owners
from hmmtag._words._kinds import variants_among
from hmmtag._words.variants import FAMILIES, normalise


@dataclass(frozen=True, eq=False)
class Emissions:
    """Word w has the candidates states[k], with P(w | state) = weights[k], for k in its row.

    Its row runs from row_start[w] to row_start[w + 1], and holds a tag at most once.
    unknown[s] is the probability that state s emits a word outside the vocabulary. With it,
    each state's emissions sum to one. prior[s] is the share of tokens in state s, and
    unknown_rate that of unknown words.
    """

    words: list[str]
    row_start: Ints
    states: Ints
    weights: Floats
    unknown: Floats
    prior: Floats
    unknown_rate: float

    @cached_property
    def word_of(self) -> Ints:
        """The word of each candidate."""
        return owners(self.row_start)

    def joint(self) -> Floats:
        """Return P(word, state) for each candidate."""
        return self.weights * self.prior[self.states]

    @cached_property
    def index(self) -> dict[str, int]:
        """The number of each word."""
        return index_words(self.words)


def index_words(words: list[str]) -> dict[str, int]:
    """Return the number of each word. A mark that is absent gets that of one of its family."""
    index = dict(zip(words, range(len(words)), strict=True))
    for number in variants_among(words):
        index.setdefault(normalise(words[number]), number)
    for family in FAMILIES:
        for present in [index[mark] for mark in family if mark in index][:1]:
            index |= {mark: present for mark in family if mark not in index}
    return index
