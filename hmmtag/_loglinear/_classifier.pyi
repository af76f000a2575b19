from typing import Any

from numpy.typing import NDArray

PART_LIMIT: int

class Labels:
    def __init__(self, n_labels: int, parts: Any) -> None: ...

class Classifier:
    def __init__(
        self,
        n_labels: int,
        keys: NDArray[Any],
        start: NDArray[Any],
        labels: NDArray[Any],
        weights: NDArray[Any],
        parts: Any = None,
    ) -> None: ...
    def score_all(self, keys: NDArray[Any]) -> NDArray[Any]: ...

class FeatureLists:
    def append(self, keys: NDArray[Any]) -> None: ...
    def arrays(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...

def list_parts(
    feature_start: NDArray[Any],
    feature_of: NDArray[Any],
    examples: NDArray[Any],
    parts: NDArray[Any],
    first: NDArray[Any],
    end: NDArray[Any],
    labels: NDArray[Any] | None,
) -> None: ...
def descend(
    *,
    weights: NDArray[Any],
    start: NDArray[Any],
    labels: NDArray[Any],
    made_of: Labels,
    decay: NDArray[Any],
    rate_factor: NDArray[Any],
    squares: NDArray[Any] | None,
    feature_start: NDArray[Any],
    feature_of: NDArray[Any],
    target_start: NDArray[Any],
    target_label: NDArray[Any],
    target: NDArray[Any],
    order: NDArray[Any],
    first_rate: float,
    last_rate: float,
    dropout: float,
    seed: int,
    errors: NDArray[Any],
    offsets: NDArray[Any] | None = None,
) -> None: ...
