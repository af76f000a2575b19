"""Fitting a log-linear model, by stochastic gradient descent."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmmtag._loglinear._classifier import FeatureLists, Labels, descend
from hmmtag._loglinear.model import LogLinear, TagParts
from hmmtag._util.arrays import Floats, Ints, add_up, owners, spans, starts

CHUNK = 1 << 15  # examples whose features are listed at a time, to bound memory


class Targets(NamedTuple):
    """Example e has the label labels[k] with the weight mass[k], for k in its row of start."""

    start: Ints
    labels: Ints
    mass: Floats


class SGDOptions(NamedTuple):
    """The options of stochastic gradient descent."""

    epochs: int
    rate: float  # the first learning rate, which falls evenly to zero
    damping: float  # a feature of n examples learns at n ** -damping times the rate
    penalty: float  # the L2 penalty
    seed: int = 0
    adaptive: bool = False  # AdaGrad: each weight has its own falling rate, and no penalty
    dropout: float = 0.0  # the chance that a step leaves a feature out, so that none is relied on
    smallest: float = 0.0  # weights nearer to zero than this are dropped at the end


def fit_loglinear(
    features: FeatureLists,
    targets: Targets,
    n_labels: int,
    sgd: SGDOptions,
    parts: TagParts | None = None,
    earlier: LogLinear | None = None,
) -> LogLinear:
    """Fit to at least one example. With the labels' parts, the weights belong to those.

    Training goes on from the earlier model, if there is one. It must have the same labels.
    """
    keys, feature_start, feature_of = features.arrays()
    uses = np.bincount(feature_of)
    start, labels = _choose_weights(uses, feature_start, feature_of, targets, n_labels, parts)
    weights = np.zeros(len(labels), np.float32)
    if earlier:
        model = weighted_sum([LogLinear(n_labels, keys, start, labels, weights, parts), earlier])
        feature_of = np.searchsorted(model.keys, keys).astype(np.int32)[feature_of]
        uses = np.maximum(np.bincount(feature_of, minlength=len(model.keys)), 1)
        keys, start, labels = model.keys, model.start, model.labels
        weights = model.weights / np.float32(1 - sgd.dropout)
    squares = np.zeros_like(weights) if sgd.adaptive else None
    rates = np.linspace(sgd.rate, 0, sgd.epochs + 1)
    random = np.random.default_rng(sgd.seed)
    for epoch in range(sgd.epochs):
        descend(
            weights=weights,
            start=start,
            labels=labels,
            made_of=Labels(n_labels, parts),
            decay=(sgd.penalty / uses).astype(np.float32),
            rate_factor=(uses**-sgd.damping).astype(np.float32),
            squares=squares,
            feature_start=feature_start,
            feature_of=feature_of,
            target_start=targets.start,
            target_label=targets.labels.astype(np.int32),
            target=targets.mass.astype(np.float32),
            order=random.permutation(len(feature_start) - 1).astype(np.int64),
            first_rate=rates[epoch],
            last_rate=rates[epoch + 1],
            dropout=sgd.dropout,
            seed=int(random.integers(1 << 63, dtype=np.int64)) if sgd.dropout else 0,
        )
    weights *= 1 - sgd.dropout  # from now on, every feature is present
    model = LogLinear(n_labels, keys, start, labels, weights, parts)
    return without_small_weights(model, sgd.smallest) if sgd.smallest else model


def weighted_sum(models: Sequence[LogLinear], factor: float = 1.0) -> LogLinear:
    """Return the model whose scores are factor times the sum of theirs. Its keys rise."""
    first, n_parts = models[0], models[0].width
    keys = np.unique(np.concatenate([model.keys for model in models]))
    slots = [np.searchsorted(keys, m.keys)[owners(m.start)] * n_parts + m.labels for m in models]
    distinct, weights = add_up(np.concatenate(slots), np.concatenate([m.weights for m in models]))
    feature, labels = np.divmod(distinct, n_parts)
    return replace(
        first,
        keys=keys,
        start=starts(np.bincount(feature)),
        labels=labels.astype(np.int32),
        weights=(factor * weights).astype(np.float32),
    )


def rounded(model: LogLinear, smallest: float) -> LogLinear:
    """Drop the small weights, and round the rest to the 16 bits that a file then needs for each."""
    weights = model.weights.astype(np.float16).astype(np.float32)
    return without_small_weights(replace(model, weights=weights), smallest)


def without_small_weights(model: LogLinear, smallest: float) -> LogLinear:
    """Drop the weights nearer to zero than smallest, and the features left with none."""
    sizes = np.abs(model.weights)
    kept = sizes >= min(smallest, sizes.max())
    lengths = np.bincount(owners(model.start)[kept], minlength=len(model.keys))
    return replace(
        model,
        keys=model.keys[lengths > 0],
        start=starts(lengths[lengths > 0]),
        labels=model.labels[kept],
        weights=model.weights[kept],
    )


def _choose_weights(
    uses: Ints,
    feature_start: Ints,
    feature_of: Ints,
    targets: Targets,
    n_labels: int,
    parts: TagParts | None,
) -> tuple[Ints, Ints]:
    """Return (start, labels): the labels for which each feature gets a weight.

    A rare feature gets those that it occurs with, and a common feature all. Where labels have
    parts, each feature gets the parts that it occurs with, and a common one all shared parts too.
    """
    n_parts, n_dense = (parts.n_parts, parts.n_shared) if parts else (n_labels, n_labels)
    common = 2 * uses >= n_dense
    slots = [(np.flatnonzero(common)[:, None] * n_parts + np.arange(n_dense)).ravel()]
    for first in range(0, len(feature_start) - 1, CHUNK):
        own_start = feature_start[first : first + CHUNK + 1]
        feature = feature_of[own_start[0] : own_start[-1]].astype(np.int64)
        example = first + owners(own_start)
        if not parts:
            feature, example = feature[~common[feature]], example[~common[feature]]
        met = _joined(feature, example, targets.start, targets.labels, n_parts)
        if parts:
            met = _joined(met // n_parts, met % n_parts, parts.start, parts.parts, n_parts)
        slots.append(met)
    feature, labels = np.divmod(_distinct(np.concatenate(slots)), n_parts)
    return starts(np.bincount(feature)), labels.astype(np.int32)


def _joined(feature: Ints, row: Ints, start: Ints, values: Ints, limit: int) -> Ints:
    """Return the distinct feature[i] * limit + value, for each value in row[i] of values."""
    lengths = start[row + 1] - start[row]
    return _distinct(np.repeat(feature, lengths) * limit + values[spans(start[row], lengths)])


def _distinct(numbers: Ints) -> Ints:
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]
