"""The weights in P(c | a, b) = l1 f(c) + l2 f(c | b) + l3 f(c | a, b).

A model keeps the mixed probabilities and its counts, so the weights are worked out again by the
rules of `_model/smoothing.py`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hmmtag._inference.parameters import UNTOLD, Contexts, Previous, contexts_after
from hmmtag._model.model import Model
from hmmtag._model.smoothing import (
    BIGRAM_DOUBT,
    TAG_DOUBT,
    deleted_interpolation,
)
from hmmtag._support.arrays import Floats, look_up, sum_by


def interpolation_weights(model: Model, previous: Sequence[Previous] = ()) -> tuple[float, ...]:
    """Return the weights after some tokens, or their mean over the training text."""
    if model.substates and previous:  # the weights are those of the unsplit model
        model = replace(model, substates=None)
    a, b, shares = contexts_after(model, previous) if previous else _training_contexts(model)
    below_trigram = np.ones(len(b))
    if seen := model.transitions.trigrams:
        contexts = a.astype(np.int64) * model.counts.size + b
        below_trigram = look_up(seen.contexts, seen.backoff, contexts, 1.0)
    unigram = _unigram_shares(model)[b]
    weights = [below_trigram * unigram, below_trigram * (1 - unigram), 1 - below_trigram]
    return tuple(float(shares @ own) for own in weights[: model.transitions.order])


def _training_contexts(model: Model) -> Contexts:
    counts = model.counts
    if not len(counts.ngrams):  # EM that ran no iteration
        states = np.arange(counts.size - 1)
        return Contexts(np.full(len(states), UNTOLD), states, model.emissions.prior)
    a, b = np.divmod(counts.ngrams // counts.size, counts.size)
    return Contexts(a, b, counts.ngram_counts / counts.ngram_counts.sum())


def _unigram_shares(model: Model) -> Floats:
    """For each state b, the weight of f(c) within the bigram estimate P(c | b)."""
    pairs = model.counts.bigrams()
    # A split model that names no smoothing has the default; an induced one has none.
    usual = "witten-bell" if model.info["trainer"] == "train_split" else None
    smoothing = model.info["options"].get("smoothing", usual)
    if smoothing is None:
        return np.zeros(len(pairs))
    if smoothing == "witten-bell":
        # It backs off twice: from the bigrams of states to those of tags, then to the unigram.
        tag, n = np.append(model.state_tag, len(model.tags)), len(model.tags) + 1
        of_tags = sum_by((tag[:, None] * n + tag).ravel(), pairs.ravel(), n * n).reshape(n, n)
        return _passed_down(pairs, BIGRAM_DOUBT) * _passed_down(of_tags, TAG_DOUBT)[tag]
    weights = deleted_interpolation(model.counts, pairs) if smoothing == "deleted" else smoothing
    return np.full(len(pairs), weights[0] / (weights[0] + weights[1]) if weights[0] else 0.0)


def _passed_down(pairs: Floats, strength: float) -> Floats:
    """The weight that Witten-Bell smoothing gives the lower order, in each row."""
    doubt = strength * np.maximum(np.minimum(pairs, 1).sum(axis=1), 1)
    return doubt / (pairs.sum(axis=1) + doubt)
