from typing import Any

from numpy.typing import NDArray

class Vocabulary:
    def __init__(self, words: list[str], values: NDArray[Any], seed: int | None = None) -> None: ...
    def values_of(self, words: list[str]) -> NDArray[Any]: ...
