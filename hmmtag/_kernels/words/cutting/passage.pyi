from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable

HABITS: np.dtype[np.void]
LONGEST_TOKEN: int
LONGEST_SENTENCE: int
PLAIN: int
SURELY_PLAIN: int
MOSTLY_PLAIN: int
MOSTLY_MULTIWORD: int
MULTIWORD: int

def key_set(keys: NDArray[np.uint64]) -> KeyTable: ...

class Lexicon:
    def __init__(self, hashes: NDArray[np.uint64], habits: NDArray[Any]) -> None: ...
