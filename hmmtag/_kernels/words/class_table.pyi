import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable

MOST_CLASSES: int
MOST_LEVELS: int

def caseless_keys(words: list[str]) -> NDArray[np.uint64]: ...
def make_table(keys: NDArray[np.uint64], classes: NDArray[np.int16]) -> KeyTable: ...
def look_up(table: KeyTable, words: list[str], levels: int) -> NDArray[np.int64]: ...
