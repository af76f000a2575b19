from typing import Any

from numpy.typing import NDArray

LOW_LIMIT: int
HIGH_LIMIT: int

def pack_all(high: NDArray[Any], low: NDArray[Any]) -> NDArray[Any]: ...
def unpack_all(packed: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]: ...
def pack_rows(start: NDArray[Any]) -> NDArray[Any]: ...
