"""The weights of a log-linear model, whatever it classifies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.loglinear import Classifier
from hmmtag._model.tag_parts import TagParts
from hmmtag._support.arrays import Ints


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

    @cached_property
    def classifier(self) -> Classifier:
        """The same model, for the kernels."""
        return Classifier(
            self.n_labels, self.keys, self.start, self.labels, self.weights, self.parts
        )
