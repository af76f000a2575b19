"""Fitting a log-linear model, by stochastic gradient descent with an L2 penalty."""

from typing import NamedTuple

import numpy as np

from hmmtag._kernels.words.loglinear import FeatureLists, descend
from hmmtag._model.loglinear import LogLinear
from hmmtag._support.arrays import Floats, Ints, owners, spans, starts


class Targets(NamedTuple):
    """Example e has the label labels[k] with the weight mass[k], for k in its row of start."""

    start: Ints
    labels: Ints
    mass: Floats


class Descent(NamedTuple):
    """How to learn."""

    epochs: int
    rate: float  # the first learning rate, which falls evenly to zero
    pace: float  # a feature of n examples learns at n ** -pace times the rate
    penalty: float  # the L2 penalty
    seed: int = 0


def fit_loglinear(
    features: FeatureLists, targets: Targets, n_labels: int, descent: Descent
) -> LogLinear:
    """Fit to at least one example."""
    keys, feature_start, feature_of = features.arrays()
    uses = np.bincount(feature_of)
    start, labels = _choose_weights(uses, feature_start, feature_of, targets, n_labels)
    weights = np.zeros(len(labels), np.float32)
    rates = np.linspace(descent.rate, 0, descent.epochs + 1)
    random = np.random.default_rng(descent.seed)
    for epoch in range(descent.epochs):
        descend(
            weights=weights,
            start=start,
            labels=labels,
            n_labels=n_labels,
            decay=(descent.penalty / uses).astype(np.float32),
            pace=(uses**-descent.pace).astype(np.float32),
            feature_start=feature_start,
            feature_of=feature_of,
            target_start=targets.start,
            target_label=targets.labels.astype(np.int32),
            target=targets.mass.astype(np.float32),
            order=random.permutation(len(feature_start) - 1).astype(np.int64),
            first_rate=rates[epoch],
            last_rate=rates[epoch + 1],
        )
    return LogLinear(n_labels, keys, start, labels, weights)


def _choose_weights(
    uses: Ints,
    feature_start: Ints,
    feature_of: Ints,
    targets: Targets,
    n_labels: int,
) -> tuple[Ints, Ints]:
    """Give common features a weight for every label, and others one for each label they met."""
    common = 2 * uses >= n_labels
    sparse = ~common[feature_of]
    example = owners(feature_start)[sparse]
    lengths = np.diff(targets.start)[example]
    met = np.repeat(feature_of[sparse].astype(np.int64), lengths) * n_labels
    met += targets.labels[spans(targets.start[example], lengths)]
    every = np.flatnonzero(common)[:, None] * n_labels + np.arange(n_labels)
    slots = np.sort(np.concatenate([met, every.ravel()]))
    feature, labels = np.divmod(slots[np.diff(slots, prepend=-1) > 0], n_labels)
    return starts(np.bincount(feature)), labels.astype(np.int32)
