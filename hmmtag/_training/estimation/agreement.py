"""Fitting the model of which parts of tags follow which."""

from collections.abc import Sequence

import numpy as np

from hmmtag._kernels.words.loglinear import FeatureLists
from hmmtag._model.agreement import BOUNDARY, features_of
from hmmtag._model.counts import Counts
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.tag_parts import find_parts
from hmmtag._support.arrays import Ints
from hmmtag._training.estimation.loglinear import Descent, Targets, fit_loglinear

DESCENT = Descent(epochs=4, rate=0.15, pace=0.3, penalty=1.0)
POWER = 0.5  # a pair of tags weighs this power of its count


def fit_agreement(counts: Counts, state_tag: Ints, tags: Sequence[str]) -> LogLinear | None:
    """Fit to the pairs of tags that were seen. Tags without parts get no model."""
    names = [*tags, BOUNDARY]
    if (parts := find_parts(names)) is None:
        return None
    pairs = counts.renumbered(np.append(state_tag, len(tags)), order=2)
    before, after = np.divmod(pairs.ngrams, pairs.size)
    keys, features = [features_of(name) for name in names], FeatureLists()
    for tag in before.tolist():
        features.append(keys[tag])
    targets = Targets(np.arange(len(after) + 1, dtype=np.int64), after, pairs.ngram_counts**POWER)
    return fit_loglinear(features, targets, len(names), DESCENT, parts)
