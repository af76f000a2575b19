from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

CANDIDATE: np.dtype[Any]

def make_candidates(
    weights: NDArray[Any], states: ArrayLike, profiles: ArrayLike = 0
) -> NDArray[Any]: ...

class Lattice:
    row_start: NDArray[Any]
    candidates: NDArray[Any]
    tokens: NDArray[Any]
    sentence_start: NDArray[Any]
    def __init__(
        self,
        row_start: NDArray[Any],
        candidates: NDArray[Any],
        tokens: NDArray[Any],
        sentence_start: NDArray[Any],
    ) -> None: ...
