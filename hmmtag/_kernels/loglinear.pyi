from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.keytable import KeyTable

MOST_GUESSES: int

class Guesser:
    def __init__(
        self,
        n_labels: int,
        suffix_length: int,
        known: KeyTable,
        keys: NDArray[Any],
        start: NDArray[Any],
        labels: NDArray[Any],
        weights: NDArray[Any],
    ) -> None: ...
    def guess_all(
        self, words: list[str], first: NDArray[Any], cutoff: float
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...

def extract(
    words: list[str], first: NDArray[Any], suffix_length: int, known: KeyTable
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
def descend(
    weights: NDArray[Any],
    start: NDArray[Any],
    labels: NDArray[Any],
    n_labels: int,
    decay: NDArray[Any],
    pace: NDArray[Any],
    feature_start: NDArray[Any],
    feature_of: NDArray[Any],
    target_start: NDArray[Any],
    target_label: NDArray[Any],
    target: NDArray[Any],
    order: NDArray[Any],
    first_rate: float,
    last_rate: float,
) -> None: ...
