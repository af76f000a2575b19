from typing import Any

from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier, FeatureLists
from hmmtag._util._memory import KeyTable

MOST_GUESSES: int

class WordFeatures:
    def __init__(
        self, suffix_length: int, known: KeyTable, classes: Any = None, morphology: Any = None
    ) -> None: ...
    def extract(
        self, words: list[str], first: NDArray[Any], classed: NDArray[Any]
    ) -> FeatureLists: ...

class Guesser:
    def __init__(self, classifier: Classifier, extractor: WordFeatures) -> None: ...
    def guess_all(
        self, words: list[str], first: NDArray[Any], cutoff: float
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...

class WordLookup:
    def __init__(
        self,
        *,
        vocabulary: dict[str, int],
        row_start: NDArray[Any],
        candidates: NDArray[Any],
        kind_rows: NDArray[Any],
        word_model: Any,
        unknown_weight: NDArray[Any],
        undirected_quote: int,
    ) -> None: ...
