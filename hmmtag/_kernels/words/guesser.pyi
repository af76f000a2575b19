from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.loglinear import Classifier, FeatureLists

MOST_GUESSES: int

class Guesser:
    def __init__(self, classifier: Classifier, suffix_length: int, known: KeyTable) -> None: ...
    def guess_all(
        self, words: list[str], first: NDArray[Any], cutoff: float
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...

def extract(
    words: list[str], first: NDArray[Any], suffix_length: int, known: KeyTable
) -> FeatureLists: ...
