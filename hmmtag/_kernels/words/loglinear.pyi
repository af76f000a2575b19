from typing import Any

from numpy.typing import NDArray

class Classifier:
    def __init__(
        self,
        n_labels: int,
        keys: NDArray[Any],
        start: NDArray[Any],
        labels: NDArray[Any],
        weights: NDArray[Any],
    ) -> None: ...

class FeatureLists:
    def arrays(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...

def descend(
    *,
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
