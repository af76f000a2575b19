"""Fitting a log-linear model, by stochastic gradient descent."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hmmtag._loglinear._classifier import FeatureLists, Labels, descend, list_parts
from hmmtag._loglinear.model import STEP, LogLinear, TagParts
from hmmtag._util.arrays import Floats, Ints, add_up, owners, spans, starts

FULL_SHARE = 0.15  # a feature that occurs with this share of the labels gets a weight for each
LEAST_CHANCE = 0.1  # that an epoch takes an example, however easy it was
FEW = 5_000  # examples; an epoch takes at least about this many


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
    smallest: float = 0.0  # weights nearer to zero than this are dropped, and the rest rounded
    easy: float = 0.0  # if adaptive, an example whose last error was below this is often skipped


def fit_loglinear(
    features: FeatureLists,
    targets: Targets,
    n_labels: int,
    sgd: SGDOptions,
    parts: TagParts | None = None,
    earlier: LogLinear | None = None,
    offsets: Floats | None = None,
) -> LogLinear:
    """Fit to at least one example. With the labels' parts, the weights belong to those.

    Training goes on from the earlier model, if there is one. It must have the same labels.
    offsets, of shape (examples, labels), are another model's scores, which this one corrects.
    """
    keys, feature_start, feature_of = features.arrays()
    uses = np.bincount(feature_of)
    start, labels = _choose_weights(uses, feature_start, feature_of, targets, n_labels, parts, sgd)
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
    errors = np.ones(len(feature_start) - 1, np.float32)
    made_of = Labels(n_labels, parts)
    for epoch in range(sgd.epochs):
        order = random.permutation(len(errors)).astype(np.int64)
        if sgd.easy:
            chance = np.maximum(errors[order] / sgd.easy, max(LEAST_CHANCE, FEW / len(order)))
            order = order[random.random(len(order)) < chance]
        descend(
            weights=weights,
            start=start,
            labels=labels,
            made_of=made_of,
            decay=(sgd.penalty / uses).astype(np.float32),
            rate_factor=(uses**-sgd.damping).astype(np.float32),
            squares=squares,
            feature_start=feature_start,
            feature_of=feature_of,
            target_start=targets.start,
            target_label=targets.labels.astype(np.int32),
            target=targets.mass.astype(np.float32),
            order=order,
            errors=errors,
            offsets=None if offsets is None else np.ascontiguousarray(offsets, np.float32),
            first_rate=rates[epoch],
            last_rate=rates[epoch + 1],
            dropout=sgd.dropout,
            seed=int(random.integers(1 << 63, dtype=np.int64)) if sgd.dropout else 0,
        )
    weights *= 1 - sgd.dropout  # from now on, every feature is present
    model = LogLinear(n_labels, keys, start, labels, weights, parts)
    return rounded(model, sgd.smallest) if sgd.smallest else model


def weighted_sum(models: Sequence[LogLinear], factor: float = 1.0) -> LogLinear:
    """Return the model whose scores are factor times the sum of theirs. Its keys rise."""
    first, n_parts = models[0], models[0].width
    keys = np.sort(np.concatenate([model.keys for model in models]))
    keys = keys[np.append(True, keys[1:] > keys[:-1])]  # several times as fast as np.unique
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
    """Drop the small weights, and shorten the rest to a byte in a file, and the keys to four.

    A few features in a hundred thousand then share a key. A Classifier folds the keys that it is
    asked for in the same way, and sees from the model's own that it must.
    """
    model = replace(model, weights=np.rint(model.weights / STEP) * STEP)
    model = without_small_weights(model, smallest)
    if int(model.keys.max()) >> 32:
        keys = (model.keys ^ model.keys >> np.uint64(32)).astype(np.uint32)
        model = weighted_sum([replace(model, keys=np.maximum(keys, 1).astype(np.uint64))])
    return model


def without_small_weights(model: LogLinear, smallest: float) -> LogLinear:
    """Drop the weights nearer to zero than smallest, and the features left with none."""
    sizes = np.abs(model.weights)
    kept = sizes >= min(smallest, sizes.max())
    lengths = np.diff(np.searchsorted(np.flatnonzero(kept), model.start))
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
    sgd: SGDOptions,
) -> tuple[Ints, Ints]:
    """Return (start, labels): the labels for which each feature gets a weight.

    A rare feature gets those that it occurs with, and a common feature all. Where labels have
    parts, each feature gets the parts that it occurs with, and a common one all shared parts too.
    If it occurs with many whole labels, AdaGrad gives it them all, as a step can then go straight
    to the few weights that it changes.
    """
    n_parts, n_dense = (parts.n_parts, parts.n_shared) if parts else (n_labels, n_labels)
    examples, met = owners(targets.start), targets.labels
    if parts:
        lengths = np.diff(parts.start)[met]
        examples, met = np.repeat(examples, lengths), parts.parts[spans(parts.start[met], lengths)]
    order = np.argsort(met, kind="stable")
    listing = partial(
        list_parts, feature_start, feature_of, examples[order], met[order].astype(np.int64)
    )
    dense = np.where(2 * uses >= n_dense, n_dense, 0).astype(np.int32)
    sizes = dense.astype(np.int64)
    listing(dense, sizes, None)
    full = (sizes >= n_dense + FULL_SHARE * n_labels) & sgd.adaptive
    dense[full] = sizes[full] = n_parts
    start = starts(sizes)
    labels = np.arange(start[-1], dtype=np.int32)
    labels -= np.repeat(start[:-1].astype(np.int32), sizes)
    listing(dense, start[:-1] + dense, labels)
    return start, labels
