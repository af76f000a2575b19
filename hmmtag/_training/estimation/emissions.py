"""The estimator: from counts, observed or expected, to a model's emissions."""

import numpy as np

from hmmtag._kernels.words.guesser import MOST_GUESSES
from hmmtag._model.emissions import Emissions
from hmmtag._support.arrays import Floats, Ints, starts, sum_by
from hmmtag._training.estimation.word_model import rare_words

NEGLIGIBLE = 1e-30  # the count of a state that nothing was seen in
ABSENT_SHARE = 0.05  # of a text's tokens: the most that all the words that it lacks count as


def likely(word: Ints, mass: Floats, cutoff: float) -> Ints:
    """Return the entries that are within a factor of the best of their word, in order of word."""
    first = np.flatnonzero(np.diff(word, prepend=-1))
    best = np.repeat(np.maximum.reduceat(mass, first), np.diff(first, append=len(word)))
    return np.flatnonzero(mass >= cutoff * best)


def absent_count(n_tokens: float, n_absent: int) -> float:
    """Return the count to give each word that only a lexicon has, so that it can be tagged."""
    return min(0.5, ABSENT_SHARE * n_tokens / max(n_absent, 1))


def estimate_emissions(
    words: list[str],
    word: Ints,
    state: Ints,
    mass: Floats,
    word_counts: Floats,
    state_tag: Ints,
    *,
    discounting: bool = True,
) -> Emissions:
    """Turn P(state | word), given up to a factor as mass, into P(word | state) by Bayes' rule.

    Entries are in order of word, and every word has one. Each rare word gives up part of a
    token (absolute discounting), and those parts make up the class of unknown words.
    Without discounting, that class gets next to nothing.
    """
    n_states = len(state_tag)
    given_word = mass / sum_by(word, mass, len(words))[word]
    once, twice = (np.count_nonzero(np.rint(word_counts) == k) + 1 for k in (1, 2))
    discount = min(once / (once + 2 * twice), 0.9) * np.minimum(word_counts, 1)
    discount *= rare_words(word_counts) * (1 if discounting else 1e-12)

    # State t is the plain state of tag t, and only plain states emit unknown words.
    tag, given_up = state_tag[state], discount[word] * given_word
    unknown = sum_by(tag, given_up, n_states)
    unknown[np.argsort(-unknown, kind="stable")[MOST_GUESSES:]] = 0
    joint = word_counts[word] * given_word - given_up * (unknown > 0)[tag]
    totals = np.maximum(sum_by(state, joint, n_states) + unknown, NEGLIGIBLE)
    return Emissions(
        words=words,
        row_start=starts(np.bincount(word, minlength=len(words))),
        states=state.astype(np.int32, copy=False),
        weights=joint / totals[state],
        unknown=unknown / totals,
        prior=totals / totals.sum(),
        unknown_rate=float(unknown.sum() / totals.sum()),
    )
