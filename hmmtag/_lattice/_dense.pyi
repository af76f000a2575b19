from typing import Any

from numpy.typing import NDArray

MIXING: float
PADDING: int
INSTRUCTIONS: str

def use_instructions(name: str) -> bool: ...

class BlockTable:
    def __init__(
        self,
        matrix: NDArray[Any],
        first: NDArray[Any],
        profile_start: NDArray[Any],
        profiles: NDArray[Any],
    ) -> None: ...
