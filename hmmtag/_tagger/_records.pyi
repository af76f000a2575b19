from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

class Record:
    form: str
    spelling: str
    hidden: bool
    forced: NDArray[Any] | None
    def __init__(self, form: str) -> None: ...

class Records:
    def of(
        self, forms: list[str], make: Callable[[list[str]], Sequence[Record]] | None = None
    ) -> list[Any]: ...
