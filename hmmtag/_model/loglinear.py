"""The weights of a log-linear model, whatever it classifies."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.loglinear import Classifier
from hmmtag._model.tag_parts import TagParts
from hmmtag._support.arrays import Ints, owners, starts


@dataclass(frozen=True, eq=False)
class LogLinear:
    """P(label | features) is proportional to exp SUM_f weight[f, label].

    The feature with key keys[f] gives labels[k] the weight weights[k], for k from start[f] to
    start[f + 1]. If the labels are made of parts, labels[k] is a part instead, and a label's
    weight is the sum of its parts'.
    """

    n_labels: int
    keys: NDArray[np.uint64]
    start: Ints
    labels: Ints
    weights: NDArray[np.float32]
    parts: TagParts | None = None

    @property
    def width(self) -> int:
        """How many weights a full row has: one for each label, or for each part."""
        return self.parts.n_parts if self.parts else self.n_labels

    @cached_property
    def classifier(self) -> Classifier:
        """The same model, for the kernels."""
        return Classifier(
            self.n_labels, self.keys, self.start, self.labels, self.weights, self.parts
        )

    def filled(self, least: int) -> "LogLinear":
        """The same model, with zeros for the missing labels in rows of `least` weights or more.

        That takes more memory, but a full row is read without a look at its labels.
        """
        lengths = np.diff(self.start)
        full = lengths >= least
        start = starts(np.where(full, self.width, lengths))
        feature = owners(self.start)
        ranks = np.arange(len(feature)) - self.start[feature]
        places = start[feature] + np.where(full[feature], self.labels, ranks)
        labels = (np.arange(start[-1]) - start[owners(start)]).astype(np.int32)
        weights = np.zeros(len(labels), np.float32)
        labels[places], weights[places] = self.labels, self.weights
        return replace(self, start=start, labels=labels, weights=weights)
