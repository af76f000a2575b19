"""The counts that a model is estimated from: observed in a treebank, or expected by an E-step."""

from dataclasses import dataclass, replace

import numpy as np

from hmmtag._util.arrays import Floats, Ints, add_up, sum_by


@dataclass(frozen=True, eq=False)
class Counts:
    """How often states emit words and follow each other.

    With `size` states, the last being the boundary, pairs holds word * size + state, and
    ngrams holds b * size + c (order 2) or (a * size + b) * size + c (order 3). Both are sorted.
    """

    order: int
    size: int
    pairs: Ints
    pair_counts: Floats
    ngrams: Ints
    ngram_counts: Floats

    @classmethod
    def collect(
        cls,
        order: int,
        size: int,
        pairs: Ints,
        pair_counts: Floats,
        ngrams: Ints | None,
        ngram_counts: Floats,
    ) -> "Counts":
        """The same as the constructor, but keeping only the `seen_ngrams`."""
        return cls(order, size, pairs, pair_counts, *seen_ngrams(ngrams, ngram_counts))

    def bigrams(self) -> Floats:
        """Return the matrix of how often state c follows state b."""
        cells = self.size**2
        return sum_by(self.ngrams % cells, self.ngram_counts, cells).reshape(self.size, self.size)

    def plus(self, other: "Counts", weight: float = 1.0) -> "Counts":
        """Return these counts plus weight times others over the same states."""
        return Counts(
            self.order,
            self.size,
            *add_up(
                np.concatenate([self.pairs, other.pairs]),
                np.concatenate([self.pair_counts, weight * other.pair_counts]),
            ),
            *add_up(
                np.concatenate([self.ngrams, other.ngrams]),
                np.concatenate([self.ngram_counts, weight * other.ngram_counts]),
            ),
        )

    def scaled(self, weight: float) -> "Counts":
        return replace(
            self, pair_counts=weight * self.pair_counts, ngram_counts=weight * self.ngram_counts
        )

    def only_ngrams(self) -> "Counts":
        return replace(self, pairs=self.pairs[:0], pair_counts=self.pair_counts[:0])

    def renumbered(self, new_state: Ints, order: int | None = None) -> "Counts":
        """Return the counts with state s renamed new_state[s], and perhaps of a lower order."""
        order = order or self.order
        new_state = new_state.astype(np.int64)
        size = int(new_state[-1]) + 1
        words, states = np.divmod(self.pairs, self.size)
        ngrams = np.zeros_like(self.ngrams)
        for place in range(order):
            ngrams += new_state[self.ngrams // self.size**place % self.size] * size**place
        return Counts(
            order,
            size,
            *add_up(words * size + new_state[states], self.pair_counts),
            *add_up(ngrams, self.ngram_counts),
        )


@dataclass(frozen=True, eq=False)
class Evidence:
    """What supervised training knows of words besides their counts, kept so that it can go on.

    Word w was the first of opening[w] sentences. A lexicon gave word listed_word[k] the tag
    listed_tag[k].
    """

    opening: Floats
    listed_word: Ints
    listed_tag: Ints


def seen_ngrams(ngrams: Ints | None, counts: Floats) -> tuple[Ints, Floats]:
    """Keep the n-grams that have a count. ngrams is None if counts has a place for each."""
    seen = np.flatnonzero(counts > 1e-100)
    return seen if ngrams is None else ngrams[seen], counts[seen]
