"""The stored form of transitions: nothing if the counts give them, or else every probability."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.agreement import tag_bigram
from hmmtag._model.model import Model
from hmmtag._model.smoothing import estimate_transitions
from hmmtag._model.stored.checked import CheckedArrays, fields, require_distinct, require_sums
from hmmtag._model.transitions import Transitions, Trigrams
from hmmtag._support.arrays import owners, sum_by


def store_transitions(model: Model) -> dict[str, NDArray[Any]]:
    """Return no arrays if the counts give just these transitions, under the default smoothing."""
    arrays = _arrays(model.transitions)
    if model.literal or model.info["options"].get("smoothing") != "witten-bell":
        return arrays
    by_parts = tag_bigram(model.agreement, model.tags)
    derived = _arrays(
        estimate_transitions(
            model.counts, model.emissions.prior, model.state_tag, "witten-bell", by_parts=by_parts
        )
    )
    same = all(np.array_equal(derived.get(name, ()), array) for name, array in arrays.items())
    return {} if same else arrays


def _arrays(transitions: Transitions) -> dict[str, NDArray[Any]]:
    arrays = {"bigram": transitions.bigram}
    if transitions.trigrams:
        arrays |= fields("trigrams", transitions.trigrams, "contexts backoff start followers extra")
    return arrays


def read_transitions(read: CheckedArrays, size: int, order: int) -> Transitions:
    bigram = read.matrix("bigram", size)
    if order == 2:
        return Transitions(bigram)
    contexts = read.rising("trigrams.contexts", size * size)
    followers = read.indices("trigrams.followers", np.int32, size)
    start = read.starts("trigrams.start", len(contexts), len(followers))
    require_distinct(start, followers, size, "trigrams")
    backoff = read.probabilities("trigrams.backoff", len(contexts), low=1e-100)
    extra = read.probabilities("trigrams.extra", len(followers))
    require_sums(backoff + sum_by(owners(start), extra, len(contexts)), "trigrams")
    return Transitions(bigram, Trigrams(contexts, backoff, start, followers, extra))
