from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeVar

from numpy.typing import NDArray

_Item = TypeVar("_Item")

class PairTable:
    def __init__(self, make: Callable[[str, Any], object]) -> None: ...
    def look_up(self, sentences: Any) -> tuple[list[Any], NDArray[Any]]: ...

def nest(items: list[_Item], chosen: NDArray[Any], starts: NDArray[Any]) -> list[list[_Item]]: ...

class Encoder:
    words: list[str]
    tags: list[str]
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
