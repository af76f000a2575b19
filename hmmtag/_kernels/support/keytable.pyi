from typing import Any

from numpy.typing import NDArray

class KeyTable:
    def __init__(
        self, keys: NDArray[Any] | None = None, numbers: NDArray[Any] | None = None
    ) -> None: ...
    def items(self) -> tuple[NDArray[Any], NDArray[Any]]: ...
