from typing import Any

import numpy as np
from numpy.typing import NDArray

HABITS: np.dtype[np.void]
LONGEST_TOKEN: int
LONGEST_SENTENCE: int
PLAIN: int
SURELY_PLAIN: int
MOSTLY_PLAIN: int
MOSTLY_MULTIWORD: int
MULTIWORD: int

class Lexicon:
    def __init__(self, hashes: NDArray[np.uint64], habits: NDArray[Any]) -> None: ...
