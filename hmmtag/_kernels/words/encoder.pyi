from collections.abc import Collection, Iterator
from typing import Any

from numpy.typing import NDArray

class Encoder:
    words: list[str]
    tags: list[str]
    n_untagged: int
    def __init__(
        self, skip_tags: Collection[str], need_tags: bool, keep_tags: bool = True
    ) -> None: ...
    def encode(
        self, sentences: Iterator[Any], enough: int
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def encode_numbered(
        self, batches: Iterator[Any], enough: int
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def pairs(self) -> tuple[NDArray[Any], NDArray[Any]]: ...
