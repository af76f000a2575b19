"""The part of the module that Python can call. Kernels cimport the rest."""

from typing import Any

from numpy.typing import NDArray

class KeyTable:
    def __init__(
        self, keys: NDArray[Any] | None = None, numbers: NDArray[Any] | None = None
    ) -> None: ...
    def items(self) -> tuple[NDArray[Any], NDArray[Any]]: ...

LOW_LIMIT: int
HIGH_LIMIT: int

def pack_all(high: NDArray[Any], low: NDArray[Any]) -> NDArray[Any]: ...
def unpack_all(packed: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]: ...
def pack_rows(start: NDArray[Any]) -> NDArray[Any]: ...
