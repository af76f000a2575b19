from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.loglinear import Classifier, FeatureLists

MOST_GUESSES: int

class WordFeatures:
    def __init__(self, suffix_length: int, known: KeyTable, classes: Any = None) -> None: ...
    def extract(
        self, words: list[str], first: NDArray[Any], classed: NDArray[Any]
    ) -> FeatureLists: ...

class Guesser:
    def __init__(self, classifier: Classifier, drawn: WordFeatures) -> None: ...
    def guess_all(
        self, words: list[str], first: NDArray[Any], cutoff: float
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
