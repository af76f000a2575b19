"""From counts of state n-grams to smoothed transition probabilities.

If tags have parts, the lowest order may be an agreement model: P(tag | the tag before) from the
parts of the two. That a dative plural follows a dative plural holds for adjectives, nouns and
articles alike. A table of whole tags must see each pair, but that model learns it once for all.

A model file may hold only the counts, so a change to these rules needs a new format version.
"""

from collections.abc import Mapping, Sequence, Set

import numpy as np
from numpy.typing import NDArray

from hmmtag._lattice.transitions import Transitions, Trigrams
from hmmtag._loglinear.model import LogLinear, split_tag
from hmmtag._tagger.counts import Counts
from hmmtag._util.arrays import Floats, Ints, normalised, starts, sum_by
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice, check_float, named
from hmmtag._words._spelling import word_keys

Smoothing = str | Sequence[float]

SMOOTHINGS = ("witten-bell", "deleted")
FLOOR = 1e-12  # the least weight of a lower order, so that every sentence can be tagged

# Witten-Bell back-off weights: the counts that the lower order gets for each distinct follower.
BIGRAM_BACKOFF = 5.0
TRIGRAM_BACKOFF = 10.0
TAG_BACKOFF = 15.0

BOUNDARY = ""  # the name of the sentence boundary among the tags, which are never empty
MOST_PARTS = 24  # the agreement model reads only this many parts of a tag


def estimate_transitions(
    counts: Counts,
    prior: Floats,
    state_tag: Ints,
    smoothing: Smoothing,
    extra_pairs: Floats | float = 0.0,
    by_parts: Floats | None = None,
) -> Transitions:
    """Interpolate relative frequencies: P(c | a, b) = l1 f(c) + l2 f(c | b) + l3 f(c | a, b).

    prior is the share of tokens in each state. The weight of a context that was never seen
    goes to the lower orders. extra_pairs is added to the matrix of bigram counts.
    by_parts, from the agreement model, takes the place of f(c) in Witten-Bell smoothing.
    """
    size = counts.size
    pairs = counts.bigrams() + extra_pairs
    ends = min((pairs[:, -1].sum() + FLOOR) / (pairs.sum() + 2 * FLOOR), 1 - FLOOR)
    unigram = np.append((1 - ends) * prior, ends)

    weights = None if isinstance(smoothing, str) else smoothing
    if smoothing == "deleted":
        weights = deleted_interpolation(counts, pairs)
    if weights is None:
        lower = _through_tags(pairs, unigram, state_tag, by_parts)
        bigram = witten_bell(pairs, lower, BIGRAM_BACKOFF)
    else:
        share = weights[1] / (weights[0] + weights[1]) if weights[0] else 1.0
        bigram = share * normalised(pairs, unigram) + (1 - share) * unigram
    bigram = without_zeros(bigram)
    if counts.order == 2:
        return Transitions(bigram)

    context, followers = np.divmod(counts.ngrams, size)
    contexts, k, lengths = np.unique(context, return_inverse=True, return_counts=True)
    totals = sum_by(k, counts.ngram_counts, len(contexts))
    if weights is None:
        variety = sum_by(k, np.minimum(counts.ngram_counts, 1), len(contexts))
        reserved = TRIGRAM_BACKOFF * np.maximum(variety, 1)
        backoff = reserved / (totals + reserved)
    else:
        backoff = np.full(len(contexts), max(1 - weights[2], FLOOR))
    extra = (1 - backoff)[k] * counts.ngram_counts / totals[k]
    return Transitions(
        bigram, Trigrams(contexts, backoff, starts(lengths), followers.astype(np.int32), extra)
    )


def relative_frequencies(counts: Counts, floor: float) -> Transitions:
    """No smoothing: P(c | a, b) = C(a, b, c) / C(a, b). floor takes the place of each zero."""
    bigram = np.maximum(normalised(counts.bigrams(), 1 / counts.size), floor)
    if counts.order == 2:
        return Transitions(bigram)
    context, followers = np.divmod(counts.ngrams, counts.size)
    contexts, k, lengths = np.unique(context, return_inverse=True, return_counts=True)
    shares = counts.ngram_counts / sum_by(k, counts.ngram_counts, len(contexts))[k]
    backoff = np.full(len(contexts), floor)
    return Transitions(
        bigram, Trigrams(contexts, backoff, starts(lengths), followers.astype(np.int32), shares)
    )


def check_smoothing(smoothing: str | Sequence[float], order: int) -> Smoothing:
    """Return a method's name, or weights that sum to one: unigram, bigram and perhaps trigram."""
    if isinstance(smoothing, str):
        return check_choice("smoothing", smoothing, SMOOTHINGS)
    if isinstance(smoothing, Set | Mapping) or not hasattr(smoothing, "__iter__"):
        raise TypeError(f"smoothing must be a name or a sequence of weights, got {smoothing!r}")
    weights = tuple(check_float("each smoothing weight", weight) for weight in smoothing)
    if len(weights) != order or abs(sum(weights) - 1) > 1e-6:
        raise DataError(
            f"{named('smoothing')} must be {order} weights that sum to 1, unigram first, "
            f"got {weights}"
        )
    return tuple(weight / sum(weights) for weight in weights)


def without_zeros(bigram: Floats) -> Floats:
    """Make every step possible, except from the start straight to the end."""
    bigram = bigram + FLOOR / len(bigram)
    bigram[-1, -1] = 0
    return normalised(bigram, 0.0)


def witten_bell(pairs: Floats, lower: Floats, strength: float) -> Floats:
    """Mix each row with a lower-order estimate, the more so the more varied its followers are."""
    variety = np.minimum(pairs, 1).sum(axis=1, keepdims=True)  # expected counts come in fractions
    return normalised(pairs + strength * np.maximum(variety, 1) * lower, 0.0)


def _through_tags(
    pairs: Floats, unigram: Floats, state_tag: Ints, by_parts: Floats | None
) -> Floats:
    """What a bigram backs off to: P(tag of c | tag of b) P(c | its tag)."""
    n_tags = int(state_tag.max()) + 2
    tag = np.append(state_tag, n_tags - 1)
    tag_pairs = sum_by((tag[:, None] * n_tags + tag).ravel(), pairs.ravel(), n_tags**2)
    tag_unigram = sum_by(tag, unigram, n_tags)
    lower = tag_unigram if by_parts is None else by_parts
    tag_bigram = witten_bell(tag_pairs.reshape(n_tags, n_tags), lower, TAG_BACKOFF)
    return tag_bigram[tag][:, tag] * (unigram / tag_unigram[tag])


def deleted_interpolation(counts: Counts, pairs: Floats) -> tuple[float, ...]:
    """Give each n-gram's count to the order that predicts it best once it is left out."""

    def left_out(count: Floats, total: Floats) -> Floats:
        return np.where(total > 1, (count - 1) / np.maximum(total - 1, FLOOR), 0.0)

    context, c = np.divmod(counts.ngrams, counts.size)
    b = context % counts.size
    estimates = [
        left_out(pairs.sum(axis=0)[c], pairs.sum()),
        left_out(pairs[b, c], pairs.sum(axis=1)[b]),
    ]
    if counts.order == 3:
        totals = sum_by(context, counts.ngram_counts, 0)[context]
        estimates.append(left_out(counts.ngram_counts, totals))
    # One more vote each, so that a tiny corpus cannot silence an order.
    votes = 1 + sum_by(np.argmax(estimates, axis=0), counts.ngram_counts, counts.order)
    return tuple((votes / votes.sum()).tolist())


def features_of(tag: str) -> NDArray[np.uint64]:
    """The keys of a tag's parts, each alone and together with its word class."""
    word_class, *others = split_tag(tag)[:MOST_PARTS]
    return word_keys(["|", word_class, *others, *(f"{word_class}|{part}" for part in others)])


def tag_bigram(agreement: LogLinear | None, tags: Sequence[str]) -> Floats | None:
    """Return the matrix of P(c | b). The last row and column are the boundary's."""
    if agreement is None:
        return None
    score = agreement.classifier.score_all
    scores = np.array([score(features_of(tag)) for tag in [*tags, BOUNDARY]], np.float64)
    return normalised(np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -50)), 0.0)
