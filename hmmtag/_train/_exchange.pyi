import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import Floats, Ints

def by_feature(
    start: Ints, contexts: Ints, counts: Ints, feature_of: Ints, n_features: int
) -> tuple[Ints, Ints, Ints]: ...

class Exchange:
    def __init__(
        self,
        start: Ints,
        features: Ints,
        counts: Ints,
        *,
        group_of: Ints,
        weights: Floats,
        priors: Floats,
        classes: Ints,
        n_classes: int,
    ) -> None: ...
    def scores(self, first: int, last: int) -> Floats: ...
    def choose(
        self, first: int, uniform: Floats, log_prior: Floats, temperature: float
    ) -> NDArray[np.int32]: ...
    def move(self, first: int, chosen: Ints) -> None: ...
