from typing import Any

from numpy.typing import NDArray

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
