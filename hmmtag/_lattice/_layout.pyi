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

MOST_PACKED_STATES: int

class TransitionTable:
    def __init__(
        self,
        bigram: NDArray[Any],
        pairs: NDArray[Any] | None = None,
        backoff: NDArray[Any] | None = None,
        start: NDArray[Any] | None = None,
        followers: NDArray[Any] | None = None,
        extra: NDArray[Any] | None = None,
    ) -> None: ...

class CountAccumulator:
    def __init__(self, order: int, size: int, row_start: NDArray[Any]) -> None: ...
    def add_paths(self, states: NDArray[Any], sentence_start: NDArray[Any]) -> None: ...
    def emissions(self) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def transitions(self) -> tuple[NDArray[Any] | None, NDArray[Any]]: ...

def add_rows(
    total: NDArray[Any], row_start: NDArray[Any], rows: NDArray[Any], counts: NDArray[Any]
) -> None: ...
def add_sorted(
    keys: NDArray[Any], counts: NDArray[Any], other_keys: NDArray[Any], other_counts: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]: ...
